<?xml version="1.0" encoding="utf-8"?>
<UANodeSet xmlns="http://opcfoundation.org/UA/2011/03/UANodeSet.xsd" xmlns:uax="http://opcfoundation.org/UA/2008/02/Types.xsd">
  <NamespaceUris>
    <Uri>urn:uagraft:types:isobus</Uri>
    <Uri>http://opcfoundation.org/UA/DI/</Uri>
  </NamespaceUris>
  <Models>
    <Model ModelUri="urn:uagraft:types:isobus" PublicationDate="1601-01-01T00:00:00Z">
      <RequiredModel ModelUri="http://opcfoundation.org/UA/" PublicationDate="1601-01-01T00:00:00Z"/>
      <RequiredModel ModelUri="http://opcfoundation.org/UA/DI/" PublicationDate="1601-01-01T00:00:00Z"/>
    </Model>
  </Models>
  <Aliases/>
  <UAReferenceType NodeId="ns=1;s=HasResource" BrowseName="1:HasResource">
    <DisplayName>HasResource</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">i=32</Reference>
    </References>
    <InverseName>ResourceOf</InverseName>
  </UAReferenceType>
  <UAVariableType NodeId="ns=1;s=DPDvariableType" BrowseName="1:DPDvariableType" DataType="i=24" ValueRank="-2">
    <DisplayName>DPDvariableType</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">i=63</Reference>
    </References>
  </UAVariableType>
  <UAVariableType NodeId="ns=1;s=DTCvariableType" BrowseName="1:DTCvariableType" DataType="i=24">
    <DisplayName>DTCvariableType</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">i=63</Reference>
      <Reference ReferenceType="i=46">ns=1;s=DTCvariableType#DataContainerStructureId</Reference>
      <Reference ReferenceType="i=46">ns=1;s=DTCvariableType#DataDefinitionId</Reference>
      <Reference ReferenceType="i=46">ns=1;s=DTCvariableType#DataUnitId</Reference>
    </References>
  </UAVariableType>
  <UAVariableType NodeId="ns=1;s=ISOBUSAnalogItemType" BrowseName="1:ISOBUSAnalogItemType" DataType="i=11">
    <DisplayName>ISOBUSAnalogItemType</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">i=2368</Reference>
      <Reference ReferenceType="i=46">ns=1;s=ISOBUSAnalogItemType#DDEName</Reference>
      <Reference ReferenceType="i=46">ns=1;s=ISOBUSAnalogItemType#DDI</Reference>
      <Reference ReferenceType="i=46">ns=1;s=ISOBUSAnalogItemType#Designator</Reference>
    </References>
  </UAVariableType>
  <UAVariableType NodeId="ns=1;s=ISOBUSDiscreteItemType" BrowseName="1:ISOBUSDiscreteItemType" DataType="i=24">
    <DisplayName>ISOBUSDiscreteItemType</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">i=2372</Reference>
      <Reference ReferenceType="i=46">ns=1;s=ISOBUSDiscreteItemType#DDEName</Reference>
      <Reference ReferenceType="i=46">ns=1;s=ISOBUSDiscreteItemType#DDI</Reference>
      <Reference ReferenceType="i=46">ns=1;s=ISOBUSDiscreteItemType#Designator</Reference>
    </References>
  </UAVariableType>
  <UAVariableType NodeId="ns=1;s=NAMEType" BrowseName="1:NAMEType" DataType="i=12">
    <DisplayName>NAMEType</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">i=63</Reference>
      <Reference ReferenceType="i=46">ns=1;s=NAMEType#DeviceClass</Reference>
      <Reference ReferenceType="i=46">ns=1;s=NAMEType#DeviceClassInstance</Reference>
      <Reference ReferenceType="i=46">ns=1;s=NAMEType#ECUInstance</Reference>
      <Reference ReferenceType="i=46">ns=1;s=NAMEType#Function</Reference>
      <Reference ReferenceType="i=46">ns=1;s=NAMEType#FunctionInstance</Reference>
      <Reference ReferenceType="i=46">ns=1;s=NAMEType#IdentityNumber</Reference>
      <Reference ReferenceType="i=46">ns=1;s=NAMEType#IndustryGroup</Reference>
      <Reference ReferenceType="i=46">ns=1;s=NAMEType#ManufacturerCode</Reference>
      <Reference ReferenceType="i=46">ns=1;s=NAMEType#SelfConfigurableAddress</Reference>
    </References>
  </UAVariableType>
  <UAObjectType NodeId="ns=1;s=ControlEndedEventType" BrowseName="1:ControlEndedEventType">
    <DisplayName>ControlEndedEventType</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">i=2041</Reference>
      <Reference ReferenceType="i=46">ns=1;s=ControlEndedEventType#Reason</Reference>
      <Reference ReferenceType="i=46">ns=1;s=ControlEndedEventType#SectionsOff</Reference>
      <Reference ReferenceType="i=46">ns=1;s=ControlEndedEventType#User</Reference>
    </References>
  </UAObjectType>
  <UAObjectType NodeId="ns=1;s=DETobjectType" BrowseName="1:DETobjectType">
    <DisplayName>DETobjectType</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">ns=2;i=1001</Reference>
      <Reference ReferenceType="i=46">ns=1;s=DETobjectType#ElementNumber</Reference>
    </References>
  </UAObjectType>
  <UAObjectType NodeId="ns=1;s=DVCobjectType" BrowseName="1:DVCobjectType">
    <DisplayName>DVCobjectType</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">ns=2;i=1002</Reference>
    </References>
  </UAObjectType>
  <UAObjectType NodeId="ns=1;s=ISOBUSDeviceElementType" BrowseName="1:ISOBUSDeviceElementType">
    <DisplayName>ISOBUSDeviceElementType</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">ns=2;i=1001</Reference>
      <Reference ReferenceType="i=46">ns=1;s=ISOBUSDeviceElementType#ElementNumber</Reference>
    </References>
  </UAObjectType>
  <UAObjectType NodeId="ns=1;s=ISOBUSDeviceType" BrowseName="1:ISOBUSDeviceType">
    <DisplayName>ISOBUSDeviceType</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">ns=2;i=1002</Reference>
    </References>
  </UAObjectType>
  <UAObjectType NodeId="ns=1;s=ISOBUSGNSSDeviceType" BrowseName="1:ISOBUSGNSSDeviceType">
    <DisplayName>ISOBUSGNSSDeviceType</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">ns=2;i=1002</Reference>
    </References>
  </UAObjectType>
  <UAObjectType NodeId="ns=1;s=ISOBUSTractorDeviceType" BrowseName="1:ISOBUSTractorDeviceType">
    <DisplayName>ISOBUSTractorDeviceType</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">ns=2;i=1002</Reference>
    </References>
  </UAObjectType>
  <UAObjectType NodeId="ns=1;s=J1939DeviceType" BrowseName="1:J1939DeviceType">
    <DisplayName>J1939DeviceType</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">ns=2;i=1002</Reference>
    </References>
  </UAObjectType>
  <UAObjectType NodeId="ns=1;s=J1939FaultEventType" BrowseName="1:J1939FaultEventType">
    <DisplayName>J1939FaultEventType</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">i=2041</Reference>
      <Reference ReferenceType="i=46">ns=1;s=J1939FaultEventType#Active</Reference>
      <Reference ReferenceType="i=46">ns=1;s=J1939FaultEventType#FMI</Reference>
      <Reference ReferenceType="i=46">ns=1;s=J1939FaultEventType#Occurrences</Reference>
      <Reference ReferenceType="i=46">ns=1;s=J1939FaultEventType#SPN</Reference>
    </References>
  </UAObjectType>
  <UAObjectType NodeId="ns=1;s=J1939FunctionalGroupType" BrowseName="1:J1939FunctionalGroupType">
    <DisplayName>J1939FunctionalGroupType</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">ns=2;i=1005</Reference>
      <Reference ReferenceType="i=46">ns=1;s=J1939FunctionalGroupType#PGN</Reference>
    </References>
  </UAObjectType>
  <UAObjectType NodeId="ns=1;s=RSCobjectType" BrowseName="1:RSCobjectType">
    <DisplayName>RSCobjectType</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">ns=2;i=1001</Reference>
    </References>
  </UAObjectType>
  <UAVariable NodeId="ns=1;s=ControlEndedEventType#Reason" BrowseName="1:Reason" ParentNodeId="ns=1;s=ControlEndedEventType" DataType="i=12">
    <DisplayName>Reason</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=ControlEndedEventType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=ControlEndedEventType#SectionsOff" BrowseName="1:SectionsOff" ParentNodeId="ns=1;s=ControlEndedEventType" DataType="i=1">
    <DisplayName>SectionsOff</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=ControlEndedEventType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=ControlEndedEventType#User" BrowseName="1:User" ParentNodeId="ns=1;s=ControlEndedEventType" DataType="i=12">
    <DisplayName>User</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=ControlEndedEventType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=DETobjectType#ElementNumber" BrowseName="1:ElementNumber" ParentNodeId="ns=1;s=DETobjectType" DataType="i=5">
    <DisplayName>ElementNumber</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=DETobjectType</Reference>
      <Reference ReferenceType="i=37">i=80</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=DTCvariableType#DataContainerStructureId" BrowseName="1:DataContainerStructureId" ParentNodeId="ns=1;s=DTCvariableType" DataType="i=7">
    <DisplayName>DataContainerStructureId</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=DTCvariableType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=DTCvariableType#DataDefinitionId" BrowseName="1:DataDefinitionId" ParentNodeId="ns=1;s=DTCvariableType" DataType="i=7">
    <DisplayName>DataDefinitionId</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=DTCvariableType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=DTCvariableType#DataUnitId" BrowseName="1:DataUnitId" ParentNodeId="ns=1;s=DTCvariableType" DataType="i=7">
    <DisplayName>DataUnitId</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=DTCvariableType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=ISOBUSAnalogItemType#DDEName" BrowseName="1:DDEName" ParentNodeId="ns=1;s=ISOBUSAnalogItemType" DataType="i=12">
    <DisplayName>DDEName</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=ISOBUSAnalogItemType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=ISOBUSAnalogItemType#DDI" BrowseName="1:DDI" ParentNodeId="ns=1;s=ISOBUSAnalogItemType" DataType="i=5">
    <DisplayName>DDI</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=ISOBUSAnalogItemType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=ISOBUSAnalogItemType#Designator" BrowseName="1:Designator" ParentNodeId="ns=1;s=ISOBUSAnalogItemType" DataType="i=12">
    <DisplayName>Designator</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=ISOBUSAnalogItemType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=ISOBUSDeviceElementType#ElementNumber" BrowseName="1:ElementNumber" ParentNodeId="ns=1;s=ISOBUSDeviceElementType" DataType="i=5">
    <DisplayName>ElementNumber</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=ISOBUSDeviceElementType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=ISOBUSDiscreteItemType#DDEName" BrowseName="1:DDEName" ParentNodeId="ns=1;s=ISOBUSDiscreteItemType" DataType="i=12">
    <DisplayName>DDEName</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=ISOBUSDiscreteItemType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=ISOBUSDiscreteItemType#DDI" BrowseName="1:DDI" ParentNodeId="ns=1;s=ISOBUSDiscreteItemType" DataType="i=5">
    <DisplayName>DDI</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=ISOBUSDiscreteItemType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=ISOBUSDiscreteItemType#Designator" BrowseName="1:Designator" ParentNodeId="ns=1;s=ISOBUSDiscreteItemType" DataType="i=12">
    <DisplayName>Designator</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=ISOBUSDiscreteItemType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=J1939FaultEventType#Active" BrowseName="1:Active" ParentNodeId="ns=1;s=J1939FaultEventType" DataType="i=1">
    <DisplayName>Active</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=J1939FaultEventType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=J1939FaultEventType#FMI" BrowseName="1:FMI" ParentNodeId="ns=1;s=J1939FaultEventType" DataType="i=7">
    <DisplayName>FMI</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=J1939FaultEventType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=J1939FaultEventType#Occurrences" BrowseName="1:Occurrences" ParentNodeId="ns=1;s=J1939FaultEventType" DataType="i=7">
    <DisplayName>Occurrences</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=J1939FaultEventType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=J1939FaultEventType#SPN" BrowseName="1:SPN" ParentNodeId="ns=1;s=J1939FaultEventType" DataType="i=7">
    <DisplayName>SPN</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=J1939FaultEventType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=J1939FunctionalGroupType#PGN" BrowseName="1:PGN" ParentNodeId="ns=1;s=J1939FunctionalGroupType" DataType="i=7">
    <DisplayName>PGN</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=J1939FunctionalGroupType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=NAMEType#DeviceClass" BrowseName="1:DeviceClass" ParentNodeId="ns=1;s=NAMEType" DataType="i=7">
    <DisplayName>DeviceClass</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=NAMEType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=NAMEType#DeviceClassInstance" BrowseName="1:DeviceClassInstance" ParentNodeId="ns=1;s=NAMEType" DataType="i=7">
    <DisplayName>DeviceClassInstance</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=NAMEType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=NAMEType#ECUInstance" BrowseName="1:ECUInstance" ParentNodeId="ns=1;s=NAMEType" DataType="i=7">
    <DisplayName>ECUInstance</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=NAMEType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=NAMEType#Function" BrowseName="1:Function" ParentNodeId="ns=1;s=NAMEType" DataType="i=7">
    <DisplayName>Function</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=NAMEType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=NAMEType#FunctionInstance" BrowseName="1:FunctionInstance" ParentNodeId="ns=1;s=NAMEType" DataType="i=7">
    <DisplayName>FunctionInstance</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=NAMEType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=NAMEType#IdentityNumber" BrowseName="1:IdentityNumber" ParentNodeId="ns=1;s=NAMEType" DataType="i=7">
    <DisplayName>IdentityNumber</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=NAMEType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=NAMEType#IndustryGroup" BrowseName="1:IndustryGroup" ParentNodeId="ns=1;s=NAMEType" DataType="i=7">
    <DisplayName>IndustryGroup</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=NAMEType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=NAMEType#ManufacturerCode" BrowseName="1:ManufacturerCode" ParentNodeId="ns=1;s=NAMEType" DataType="i=7">
    <DisplayName>ManufacturerCode</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=NAMEType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=NAMEType#SelfConfigurableAddress" BrowseName="1:SelfConfigurableAddress" ParentNodeId="ns=1;s=NAMEType" DataType="i=7">
    <DisplayName>SelfConfigurableAddress</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=NAMEType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
</UANodeSet>
