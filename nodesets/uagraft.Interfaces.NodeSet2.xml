<?xml version="1.0" encoding="utf-8"?>
<UANodeSet xmlns="http://opcfoundation.org/UA/2011/03/UANodeSet.xsd" xmlns:uax="http://opcfoundation.org/UA/2008/02/Types.xsd">
  <NamespaceUris>
    <Uri>urn:uagraft:types:interfaces</Uri>
  </NamespaceUris>
  <Models>
    <Model ModelUri="urn:uagraft:types:interfaces" PublicationDate="1601-01-01T00:00:00Z">
      <RequiredModel ModelUri="http://opcfoundation.org/UA/" PublicationDate="1601-01-01T00:00:00Z"/>
    </Model>
  </Models>
  <Aliases/>
  <UAReferenceType NodeId="ns=1;s=HasCommunicationInterface" BrowseName="1:HasCommunicationInterface">
    <DisplayName>HasCommunicationInterface</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">i=47</Reference>
    </References>
    <InverseName>IsCommunicationInterfaceOf</InverseName>
  </UAReferenceType>
  <UADataType NodeId="ns=1;s=CommunicationAccess" BrowseName="1:CommunicationAccess">
    <DisplayName>CommunicationAccess</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">i=29</Reference>
      <Reference ReferenceType="i=46">ns=1;s=CommunicationAccess#EnumValues</Reference>
    </References>
    <Definition Name="1:CommunicationAccess">
      <Field Name="Read" Value="1"/>
      <Field Name="Write" Value="2"/>
      <Field Name="ReadWrite" Value="3"/>
    </Definition>
  </UADataType>
  <UADataType NodeId="ns=1;s=CommunicationInterfaceDataType" BrowseName="1:CommunicationInterfaceDataType" IsAbstract="true">
    <DisplayName>CommunicationInterfaceDataType</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">i=22</Reference>
      <Reference ReferenceType="i=45">ns=1;s=LinkDataType</Reference>
      <Reference ReferenceType="i=45">ns=1;s=WsCommunicationInterfaceDataType</Reference>
    </References>
    <Definition Name="1:CommunicationInterfaceDataType">
      <Field Name="UserName" DataType="i=12"/>
      <Field Name="Password" DataType="i=12"/>
    </Definition>
  </UADataType>
  <UADataType NodeId="ns=1;s=LinkDataType" BrowseName="1:LinkDataType">
    <DisplayName>LinkDataType</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">ns=1;s=CommunicationInterfaceDataType</Reference>
      <Reference ReferenceType="i=38">ns=1;s=LinkDataType#Default Binary</Reference>
      <Reference ReferenceType="i=38">ns=1;s=LinkDataType#Default XML</Reference>
    </References>
    <Definition Name="1:LinkDataType">
      <Field Name="Source" DataType="i=12"/>
      <Field Name="Scale" DataType="i=11"/>
      <Field Name="Offset" DataType="i=11"/>
    </Definition>
  </UADataType>
  <UADataType NodeId="ns=1;s=WsCommunicationInterfaceDataType" BrowseName="1:WsCommunicationInterfaceDataType" IsAbstract="true">
    <DisplayName>WsCommunicationInterfaceDataType</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">ns=1;s=CommunicationInterfaceDataType</Reference>
      <Reference ReferenceType="i=45">ns=1;s=WsJsonDataType</Reference>
      <Reference ReferenceType="i=45">ns=1;s=WsXmlDataType</Reference>
    </References>
    <Definition Name="1:WsCommunicationInterfaceDataType">
      <Field Name="Uri" DataType="i=12"/>
      <Field Name="Login" DataType="i=12"/>
      <Field Name="Cycle" DataType="i=290"/>
      <Field Name="Timeout" DataType="i=290"/>
      <Field Name="WriteUri" DataType="i=12"/>
      <Field Name="WriteMethod" DataType="i=12"/>
      <Field Name="Body" DataType="i=12"/>
      <Field Name="ContentType" DataType="i=12"/>
    </Definition>
  </UADataType>
  <UADataType NodeId="ns=1;s=WsJsonDataType" BrowseName="1:WsJsonDataType">
    <DisplayName>WsJsonDataType</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">ns=1;s=WsCommunicationInterfaceDataType</Reference>
      <Reference ReferenceType="i=38">ns=1;s=WsJsonDataType#Default Binary</Reference>
      <Reference ReferenceType="i=38">ns=1;s=WsJsonDataType#Default XML</Reference>
    </References>
    <Definition Name="1:WsJsonDataType">
      <Field Name="JsonPath" DataType="i=12"/>
    </Definition>
  </UADataType>
  <UADataType NodeId="ns=1;s=WsXmlDataType" BrowseName="1:WsXmlDataType">
    <DisplayName>WsXmlDataType</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">ns=1;s=WsCommunicationInterfaceDataType</Reference>
      <Reference ReferenceType="i=38">ns=1;s=WsXmlDataType#Default Binary</Reference>
      <Reference ReferenceType="i=38">ns=1;s=WsXmlDataType#Default XML</Reference>
    </References>
    <Definition Name="1:WsXmlDataType">
      <Field Name="XmlPath" DataType="i=12"/>
      <Field Name="XmlNamespaces" DataType="i=12"/>
    </Definition>
  </UADataType>
  <UAVariableType NodeId="ns=1;s=CommunicationInterfaceVariableType" BrowseName="1:CommunicationInterfaceVariableType" DataType="ns=1;s=CommunicationInterfaceDataType" IsAbstract="true">
    <DisplayName>CommunicationInterfaceVariableType</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">i=63</Reference>
      <Reference ReferenceType="i=45">ns=1;s=LinkVariableType</Reference>
      <Reference ReferenceType="i=45">ns=1;s=WsCommunicationInterfaceVariableType</Reference>
      <Reference ReferenceType="i=46">ns=1;s=CommunicationInterfaceVariableType#Password</Reference>
      <Reference ReferenceType="i=46">ns=1;s=CommunicationInterfaceVariableType#Problem</Reference>
      <Reference ReferenceType="i=46">ns=1;s=CommunicationInterfaceVariableType#State</Reference>
      <Reference ReferenceType="i=46">ns=1;s=CommunicationInterfaceVariableType#UserName</Reference>
    </References>
  </UAVariableType>
  <UAVariableType NodeId="ns=1;s=LinkVariableType" BrowseName="1:LinkVariableType" DataType="ns=1;s=LinkDataType">
    <DisplayName>LinkVariableType</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">ns=1;s=CommunicationInterfaceVariableType</Reference>
      <Reference ReferenceType="i=46">ns=1;s=LinkVariableType#Offset</Reference>
      <Reference ReferenceType="i=46">ns=1;s=LinkVariableType#Scale</Reference>
      <Reference ReferenceType="i=46">ns=1;s=LinkVariableType#Source</Reference>
    </References>
  </UAVariableType>
  <UAVariableType NodeId="ns=1;s=WsCommunicationInterfaceVariableType" BrowseName="1:WsCommunicationInterfaceVariableType" DataType="ns=1;s=WsCommunicationInterfaceDataType" IsAbstract="true">
    <DisplayName>WsCommunicationInterfaceVariableType</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">ns=1;s=CommunicationInterfaceVariableType</Reference>
      <Reference ReferenceType="i=45">ns=1;s=WsJsonVariableType</Reference>
      <Reference ReferenceType="i=45">ns=1;s=WsXmlVariableType</Reference>
      <Reference ReferenceType="i=46">ns=1;s=WsCommunicationInterfaceVariableType#Body</Reference>
      <Reference ReferenceType="i=46">ns=1;s=WsCommunicationInterfaceVariableType#ContentType</Reference>
      <Reference ReferenceType="i=46">ns=1;s=WsCommunicationInterfaceVariableType#Cycle</Reference>
      <Reference ReferenceType="i=46">ns=1;s=WsCommunicationInterfaceVariableType#Login</Reference>
      <Reference ReferenceType="i=46">ns=1;s=WsCommunicationInterfaceVariableType#Timeout</Reference>
      <Reference ReferenceType="i=46">ns=1;s=WsCommunicationInterfaceVariableType#Uri</Reference>
      <Reference ReferenceType="i=46">ns=1;s=WsCommunicationInterfaceVariableType#WriteMethod</Reference>
      <Reference ReferenceType="i=46">ns=1;s=WsCommunicationInterfaceVariableType#WriteUri</Reference>
    </References>
  </UAVariableType>
  <UAVariableType NodeId="ns=1;s=WsJsonVariableType" BrowseName="1:WsJsonVariableType" DataType="ns=1;s=WsJsonDataType">
    <DisplayName>WsJsonVariableType</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">ns=1;s=WsCommunicationInterfaceVariableType</Reference>
      <Reference ReferenceType="i=46">ns=1;s=WsJsonVariableType#JsonPath</Reference>
    </References>
  </UAVariableType>
  <UAVariableType NodeId="ns=1;s=WsXmlVariableType" BrowseName="1:WsXmlVariableType" DataType="ns=1;s=WsXmlDataType">
    <DisplayName>WsXmlVariableType</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">ns=1;s=WsCommunicationInterfaceVariableType</Reference>
      <Reference ReferenceType="i=46">ns=1;s=WsXmlVariableType#XmlNamespaces</Reference>
      <Reference ReferenceType="i=46">ns=1;s=WsXmlVariableType#XmlPath</Reference>
    </References>
  </UAVariableType>
  <UAObjectType NodeId="ns=1;s=CommunicationInterfaceEventType" BrowseName="1:CommunicationInterfaceEventType">
    <DisplayName>CommunicationInterfaceEventType</DisplayName>
    <References>
      <Reference ReferenceType="i=45" IsForward="false">i=2041</Reference>
      <Reference ReferenceType="i=46">ns=1;s=CommunicationInterfaceEventType#Change</Reference>
      <Reference ReferenceType="i=46">ns=1;s=CommunicationInterfaceEventType#Interface</Reference>
      <Reference ReferenceType="i=46">ns=1;s=CommunicationInterfaceEventType#User</Reference>
    </References>
  </UAObjectType>
  <UAObject NodeId="ns=1;s=CommunicationInterfaces" BrowseName="1:CommunicationInterfaces" ParentNodeId="i=2253" EventNotifier="1">
    <DisplayName>CommunicationInterfaces</DisplayName>
    <References>
      <Reference ReferenceType="i=47" IsForward="false">i=2253</Reference>
      <Reference ReferenceType="i=48" IsForward="false">i=2253</Reference>
      <Reference ReferenceType="i=35">ns=1;s=CommunicationInterfaces.Read</Reference>
      <Reference ReferenceType="i=35">ns=1;s=CommunicationInterfaces.ReadWrite</Reference>
      <Reference ReferenceType="i=35">ns=1;s=CommunicationInterfaces.Write</Reference>
      <Reference ReferenceType="i=40">i=61</Reference>
      <Reference ReferenceType="i=47">ns=1;s=CommunicationInterfaces.ActivateCommunicationInterface</Reference>
      <Reference ReferenceType="i=47">ns=1;s=CommunicationInterfaces.AddCommunicationInterface</Reference>
      <Reference ReferenceType="i=47">ns=1;s=CommunicationInterfaces.DeactivateCommunicationInterface</Reference>
      <Reference ReferenceType="i=47">ns=1;s=CommunicationInterfaces.RemoveCommunicationInterface</Reference>
    </References>
  </UAObject>
  <UAObject NodeId="ns=1;s=CommunicationInterfaces.Read" BrowseName="1:Read" ParentNodeId="ns=1;s=CommunicationInterfaces">
    <DisplayName>Read</DisplayName>
    <References>
      <Reference ReferenceType="i=35" IsForward="false">ns=1;s=CommunicationInterfaces</Reference>
      <Reference ReferenceType="i=40">i=61</Reference>
    </References>
  </UAObject>
  <UAObject NodeId="ns=1;s=CommunicationInterfaces.ReadWrite" BrowseName="1:ReadWrite" ParentNodeId="ns=1;s=CommunicationInterfaces">
    <DisplayName>ReadWrite</DisplayName>
    <References>
      <Reference ReferenceType="i=35" IsForward="false">ns=1;s=CommunicationInterfaces</Reference>
      <Reference ReferenceType="i=40">i=61</Reference>
    </References>
  </UAObject>
  <UAObject NodeId="ns=1;s=CommunicationInterfaces.Write" BrowseName="1:Write" ParentNodeId="ns=1;s=CommunicationInterfaces">
    <DisplayName>Write</DisplayName>
    <References>
      <Reference ReferenceType="i=35" IsForward="false">ns=1;s=CommunicationInterfaces</Reference>
      <Reference ReferenceType="i=40">i=61</Reference>
    </References>
  </UAObject>
  <UAObject NodeId="ns=1;s=LinkDataType#Default Binary" BrowseName="Default Binary">
    <DisplayName>Default Binary</DisplayName>
    <References>
      <Reference ReferenceType="i=38" IsForward="false">ns=1;s=LinkDataType</Reference>
      <Reference ReferenceType="i=40">i=76</Reference>
    </References>
  </UAObject>
  <UAObject NodeId="ns=1;s=LinkDataType#Default XML" BrowseName="Default XML">
    <DisplayName>Default XML</DisplayName>
    <References>
      <Reference ReferenceType="i=38" IsForward="false">ns=1;s=LinkDataType</Reference>
      <Reference ReferenceType="i=40">i=76</Reference>
    </References>
  </UAObject>
  <UAObject NodeId="ns=1;s=WsJsonDataType#Default Binary" BrowseName="Default Binary">
    <DisplayName>Default Binary</DisplayName>
    <References>
      <Reference ReferenceType="i=38" IsForward="false">ns=1;s=WsJsonDataType</Reference>
      <Reference ReferenceType="i=40">i=76</Reference>
    </References>
  </UAObject>
  <UAObject NodeId="ns=1;s=WsJsonDataType#Default XML" BrowseName="Default XML">
    <DisplayName>Default XML</DisplayName>
    <References>
      <Reference ReferenceType="i=38" IsForward="false">ns=1;s=WsJsonDataType</Reference>
      <Reference ReferenceType="i=40">i=76</Reference>
    </References>
  </UAObject>
  <UAObject NodeId="ns=1;s=WsXmlDataType#Default Binary" BrowseName="Default Binary">
    <DisplayName>Default Binary</DisplayName>
    <References>
      <Reference ReferenceType="i=38" IsForward="false">ns=1;s=WsXmlDataType</Reference>
      <Reference ReferenceType="i=40">i=76</Reference>
    </References>
  </UAObject>
  <UAObject NodeId="ns=1;s=WsXmlDataType#Default XML" BrowseName="Default XML">
    <DisplayName>Default XML</DisplayName>
    <References>
      <Reference ReferenceType="i=38" IsForward="false">ns=1;s=WsXmlDataType</Reference>
      <Reference ReferenceType="i=40">i=76</Reference>
    </References>
  </UAObject>
  <UAVariable NodeId="ns=1;s=CommunicationAccess#EnumValues" BrowseName="EnumValues" ParentNodeId="ns=1;s=CommunicationAccess" DataType="i=7594" ValueRank="1" ArrayDimensions="3">
    <DisplayName>EnumValues</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=CommunicationAccess</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=7616</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:EnumValueType>
              <uax:Value>1</uax:Value>
              <uax:DisplayName>
                <uax:Text>Read</uax:Text>
              </uax:DisplayName>
              <uax:Description>
              </uax:Description>
            </uax:EnumValueType>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=7616</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:EnumValueType>
              <uax:Value>2</uax:Value>
              <uax:DisplayName>
                <uax:Text>Write</uax:Text>
              </uax:DisplayName>
              <uax:Description>
              </uax:Description>
            </uax:EnumValueType>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=7616</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:EnumValueType>
              <uax:Value>3</uax:Value>
              <uax:DisplayName>
                <uax:Text>ReadWrite</uax:Text>
              </uax:DisplayName>
              <uax:Description>
              </uax:Description>
            </uax:EnumValueType>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CommunicationInterfaceEventType#Change" BrowseName="1:Change" ParentNodeId="ns=1;s=CommunicationInterfaceEventType" DataType="i=12">
    <DisplayName>Change</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=CommunicationInterfaceEventType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CommunicationInterfaceEventType#Interface" BrowseName="1:Interface" ParentNodeId="ns=1;s=CommunicationInterfaceEventType" DataType="i=17">
    <DisplayName>Interface</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=CommunicationInterfaceEventType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CommunicationInterfaceEventType#User" BrowseName="1:User" ParentNodeId="ns=1;s=CommunicationInterfaceEventType" DataType="i=12">
    <DisplayName>User</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=CommunicationInterfaceEventType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CommunicationInterfaceVariableType#Password" BrowseName="1:Password" ParentNodeId="ns=1;s=CommunicationInterfaceVariableType" DataType="i=12" AccessLevel="0">
    <DisplayName>Password</DisplayName>
    <Description>Or the token. It can never be read</Description>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=CommunicationInterfaceVariableType</Reference>
      <Reference ReferenceType="i=37">i=80</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CommunicationInterfaceVariableType#Problem" BrowseName="1:Problem" ParentNodeId="ns=1;s=CommunicationInterfaceVariableType" DataType="i=12">
    <DisplayName>Problem</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=CommunicationInterfaceVariableType</Reference>
      <Reference ReferenceType="i=37">i=80</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CommunicationInterfaceVariableType#State" BrowseName="1:State" ParentNodeId="ns=1;s=CommunicationInterfaceVariableType" DataType="i=12">
    <DisplayName>State</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=CommunicationInterfaceVariableType</Reference>
      <Reference ReferenceType="i=37">i=80</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CommunicationInterfaceVariableType#UserName" BrowseName="1:UserName" ParentNodeId="ns=1;s=CommunicationInterfaceVariableType" DataType="i=12">
    <DisplayName>UserName</DisplayName>
    <Description>Who logs in</Description>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=CommunicationInterfaceVariableType</Reference>
      <Reference ReferenceType="i=37">i=80</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CommunicationInterfaces.ActivateCommunicationInterface#InputArguments" BrowseName="InputArguments" ParentNodeId="ns=1;s=CommunicationInterfaces.ActivateCommunicationInterface" DataType="i=296" ValueRank="1" ArrayDimensions="1">
    <DisplayName>InputArguments</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=CommunicationInterfaces.ActivateCommunicationInterface</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Interface</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=17</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions>
              </uax:ArrayDimensions>
              <uax:Description>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CommunicationInterfaces.AddCommunicationInterface#InputArguments" BrowseName="InputArguments" ParentNodeId="ns=1;s=CommunicationInterfaces.AddCommunicationInterface" DataType="i=296" ValueRank="1" ArrayDimensions="4">
    <DisplayName>InputArguments</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=CommunicationInterfaces.AddCommunicationInterface</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Name</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=12</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions>
              </uax:ArrayDimensions>
              <uax:Description>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Definition</uax:Name>
              <uax:DataType>
                <uax:Identifier>ns=1;s=CommunicationInterfaceDataType</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions>
              </uax:ArrayDimensions>
              <uax:Description>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Access</uax:Name>
              <uax:DataType>
                <uax:Identifier>ns=1;s=CommunicationAccess</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions>
              </uax:ArrayDimensions>
              <uax:Description>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Nodes</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=17</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>1</uax:ValueRank>
              <uax:ArrayDimensions>
                <uax:UInt32>0</uax:UInt32>
              </uax:ArrayDimensions>
              <uax:Description>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CommunicationInterfaces.AddCommunicationInterface#OutputArguments" BrowseName="OutputArguments" ParentNodeId="ns=1;s=CommunicationInterfaces.AddCommunicationInterface" DataType="i=296" ValueRank="1" ArrayDimensions="1">
    <DisplayName>OutputArguments</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=CommunicationInterfaces.AddCommunicationInterface</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Interface</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=17</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions>
              </uax:ArrayDimensions>
              <uax:Description>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CommunicationInterfaces.DeactivateCommunicationInterface#InputArguments" BrowseName="InputArguments" ParentNodeId="ns=1;s=CommunicationInterfaces.DeactivateCommunicationInterface" DataType="i=296" ValueRank="1" ArrayDimensions="1">
    <DisplayName>InputArguments</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=CommunicationInterfaces.DeactivateCommunicationInterface</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Interface</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=17</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions>
              </uax:ArrayDimensions>
              <uax:Description>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=CommunicationInterfaces.RemoveCommunicationInterface#InputArguments" BrowseName="InputArguments" ParentNodeId="ns=1;s=CommunicationInterfaces.RemoveCommunicationInterface" DataType="i=296" ValueRank="1" ArrayDimensions="1">
    <DisplayName>InputArguments</DisplayName>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=CommunicationInterfaces.RemoveCommunicationInterface</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Interface</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=17</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions>
              </uax:ArrayDimensions>
              <uax:Description>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=LinkVariableType#Offset" BrowseName="1:Offset" ParentNodeId="ns=1;s=LinkVariableType" DataType="i=11">
    <DisplayName>Offset</DisplayName>
    <Description>What is added then</Description>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=LinkVariableType</Reference>
      <Reference ReferenceType="i=37">i=80</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=LinkVariableType#Scale" BrowseName="1:Scale" ParentNodeId="ns=1;s=LinkVariableType" DataType="i=11">
    <DisplayName>Scale</DisplayName>
    <Description>What its value is multiplied by. 0 stands for 1</Description>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=LinkVariableType</Reference>
      <Reference ReferenceType="i=37">i=80</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=LinkVariableType#Source" BrowseName="1:Source" ParentNodeId="ns=1;s=LinkVariableType" DataType="i=12">
    <DisplayName>Source</DisplayName>
    <Description>The variable, as SOURCE/PATH or nsu=URI;s=NAME</Description>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=LinkVariableType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=WsCommunicationInterfaceVariableType#Body" BrowseName="1:Body" ParentNodeId="ns=1;s=WsCommunicationInterfaceVariableType" DataType="i=12">
    <DisplayName>Body</DisplayName>
    <Description>The template for the body of commands</Description>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=WsCommunicationInterfaceVariableType</Reference>
      <Reference ReferenceType="i=37">i=80</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=WsCommunicationInterfaceVariableType#ContentType" BrowseName="1:ContentType" ParentNodeId="ns=1;s=WsCommunicationInterfaceVariableType" DataType="i=12">
    <DisplayName>ContentType</DisplayName>
    <Description>The media type of that body</Description>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=WsCommunicationInterfaceVariableType</Reference>
      <Reference ReferenceType="i=37">i=80</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=WsCommunicationInterfaceVariableType#Cycle" BrowseName="1:Cycle" ParentNodeId="ns=1;s=WsCommunicationInterfaceVariableType" DataType="i=290">
    <DisplayName>Cycle</DisplayName>
    <Description>How often it is polled while it is watched</Description>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=WsCommunicationInterfaceVariableType</Reference>
      <Reference ReferenceType="i=37">i=80</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=WsCommunicationInterfaceVariableType#Login" BrowseName="1:Login" ParentNodeId="ns=1;s=WsCommunicationInterfaceVariableType" DataType="i=12">
    <DisplayName>Login</DisplayName>
    <Description>basic, digest or bearer. Empty: as the server asks</Description>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=WsCommunicationInterfaceVariableType</Reference>
      <Reference ReferenceType="i=37">i=80</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=WsCommunicationInterfaceVariableType#Timeout" BrowseName="1:Timeout" ParentNodeId="ns=1;s=WsCommunicationInterfaceVariableType" DataType="i=290">
    <DisplayName>Timeout</DisplayName>
    <Description>How long a request may take</Description>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=WsCommunicationInterfaceVariableType</Reference>
      <Reference ReferenceType="i=37">i=80</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=WsCommunicationInterfaceVariableType#Uri" BrowseName="1:Uri" ParentNodeId="ns=1;s=WsCommunicationInterfaceVariableType" DataType="i=12">
    <DisplayName>Uri</DisplayName>
    <Description>What is asked. Changing it drops the password</Description>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=WsCommunicationInterfaceVariableType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=WsCommunicationInterfaceVariableType#WriteMethod" BrowseName="1:WriteMethod" ParentNodeId="ns=1;s=WsCommunicationInterfaceVariableType" DataType="i=12">
    <DisplayName>WriteMethod</DisplayName>
    <Description>The HTTP method of commands</Description>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=WsCommunicationInterfaceVariableType</Reference>
      <Reference ReferenceType="i=37">i=80</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=WsCommunicationInterfaceVariableType#WriteUri" BrowseName="1:WriteUri" ParentNodeId="ns=1;s=WsCommunicationInterfaceVariableType" DataType="i=12">
    <DisplayName>WriteUri</DisplayName>
    <Description>Where commands go, if not to the Uri</Description>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=WsCommunicationInterfaceVariableType</Reference>
      <Reference ReferenceType="i=37">i=80</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=WsJsonVariableType#JsonPath" BrowseName="1:JsonPath" ParentNodeId="ns=1;s=WsJsonVariableType" DataType="i=12">
    <DisplayName>JsonPath</DisplayName>
    <Description>Where the value is in the reply</Description>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=WsJsonVariableType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=WsXmlVariableType#XmlNamespaces" BrowseName="1:XmlNamespaces" ParentNodeId="ns=1;s=WsXmlVariableType" DataType="i=12">
    <DisplayName>XmlNamespaces</DisplayName>
    <Description>The path's prefixes, as in a=urn:one</Description>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=WsXmlVariableType</Reference>
      <Reference ReferenceType="i=37">i=80</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=1;s=WsXmlVariableType#XmlPath" BrowseName="1:XmlPath" ParentNodeId="ns=1;s=WsXmlVariableType" DataType="i=12">
    <DisplayName>XmlPath</DisplayName>
    <Description>Where the value is in the reply</Description>
    <References>
      <Reference ReferenceType="i=46" IsForward="false">ns=1;s=WsXmlVariableType</Reference>
      <Reference ReferenceType="i=37">i=78</Reference>
      <Reference ReferenceType="i=40">i=68</Reference>
    </References>
  </UAVariable>
  <UAMethod NodeId="ns=1;s=CommunicationInterfaces.ActivateCommunicationInterface" BrowseName="1:ActivateCommunicationInterface" ParentNodeId="ns=1;s=CommunicationInterfaces">
    <DisplayName>ActivateCommunicationInterface</DisplayName>
    <References>
      <Reference ReferenceType="i=47" IsForward="false">ns=1;s=CommunicationInterfaces</Reference>
      <Reference ReferenceType="i=46">ns=1;s=CommunicationInterfaces.ActivateCommunicationInterface#InputArguments</Reference>
    </References>
  </UAMethod>
  <UAMethod NodeId="ns=1;s=CommunicationInterfaces.AddCommunicationInterface" BrowseName="1:AddCommunicationInterface" ParentNodeId="ns=1;s=CommunicationInterfaces">
    <DisplayName>AddCommunicationInterface</DisplayName>
    <References>
      <Reference ReferenceType="i=47" IsForward="false">ns=1;s=CommunicationInterfaces</Reference>
      <Reference ReferenceType="i=46">ns=1;s=CommunicationInterfaces.AddCommunicationInterface#InputArguments</Reference>
      <Reference ReferenceType="i=46">ns=1;s=CommunicationInterfaces.AddCommunicationInterface#OutputArguments</Reference>
    </References>
  </UAMethod>
  <UAMethod NodeId="ns=1;s=CommunicationInterfaces.DeactivateCommunicationInterface" BrowseName="1:DeactivateCommunicationInterface" ParentNodeId="ns=1;s=CommunicationInterfaces">
    <DisplayName>DeactivateCommunicationInterface</DisplayName>
    <References>
      <Reference ReferenceType="i=47" IsForward="false">ns=1;s=CommunicationInterfaces</Reference>
      <Reference ReferenceType="i=46">ns=1;s=CommunicationInterfaces.DeactivateCommunicationInterface#InputArguments</Reference>
    </References>
  </UAMethod>
  <UAMethod NodeId="ns=1;s=CommunicationInterfaces.RemoveCommunicationInterface" BrowseName="1:RemoveCommunicationInterface" ParentNodeId="ns=1;s=CommunicationInterfaces">
    <DisplayName>RemoveCommunicationInterface</DisplayName>
    <References>
      <Reference ReferenceType="i=47" IsForward="false">ns=1;s=CommunicationInterfaces</Reference>
      <Reference ReferenceType="i=46">ns=1;s=CommunicationInterfaces.RemoveCommunicationInterface#InputArguments</Reference>
    </References>
  </UAMethod>
</UANodeSet>
