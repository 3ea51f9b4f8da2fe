<?xml version="1.0" encoding="utf-8"?>
<UANodeSet xmlns="http://opcfoundation.org/UA/2011/03/UANodeSet.xsd" xmlns:uax="http://opcfoundation.org/UA/2008/02/Types.xsd">
  <NamespaceUris><Uri>urn:test:cell</Uri><Uri>http://opcfoundation.org/UA/DI/</Uri><Uri>urn:uagraft:types:interfaces</Uri></NamespaceUris>
  <Models><Model ModelUri="urn:test:cell"><RequiredModel ModelUri="urn:uagraft:types:interfaces"/></Model></Models>
  <UAObjectType NodeId="ns=1;i=1" BrowseName="1:RobotType">
    <References><Reference ReferenceType="i=45" IsForward="false">ns=2;i=1002</Reference></References>
  </UAObjectType>
  <UAObject NodeId="ns=1;i=10" BrowseName="1:IRB2600">
    <References><Reference ReferenceType="i=35" IsForward="false">ns=2;i=5001</Reference><Reference ReferenceType="i=40">ns=1;i=1</Reference></References>
  </UAObject>
  <UAObject NodeId="ns=1;i=11" BrowseName="1:Axes">
    <References><Reference ReferenceType="i=47" IsForward="false">ns=1;i=10</Reference><Reference ReferenceType="i=40">i=61</Reference></References>
  </UAObject>
  <UAObject NodeId="ns=1;i=12" BrowseName="1:Axis1">
    <References><Reference ReferenceType="i=35" IsForward="false">ns=1;i=11</Reference><Reference ReferenceType="i=40">i=58</Reference></References>
  </UAObject>
  <UAVariable NodeId="ns=1;i=13" BrowseName="1:ActPos" DataType="i=11">
    <References><Reference ReferenceType="i=47" IsForward="false">ns=1;i=12</Reference><Reference ReferenceType="i=40">i=63</Reference></References><Value><uax:Double>0</uax:Double></Value>
  </UAVariable>
  <UAMethod NodeId="ns=1;i=14" BrowseName="1:Load">
    <References><Reference ReferenceType="i=47" IsForward="false">ns=1;i=10</Reference></References>
  </UAMethod>
  <UAVariable NodeId="ns=1;i=15" BrowseName="InputArguments" DataType="i=296" ValueRank="1">
    <References><Reference ReferenceType="i=46" IsForward="false">ns=1;i=14</Reference><Reference ReferenceType="i=40">i=68</Reference></References>
    <Value><uax:ListOfExtensionObject>
      <uax:ExtensionObject><uax:TypeId><uax:Identifier>i=297</uax:Identifier></uax:TypeId><uax:Body><uax:Argument>
        <uax:Name>Program</uax:Name><uax:DataType><uax:Identifier>i=12</uax:Identifier></uax:DataType><uax:ValueRank>-1</uax:ValueRank>
      </uax:Argument></uax:Body></uax:ExtensionObject>
      <uax:ExtensionObject><uax:TypeId><uax:Identifier>i=297</uax:Identifier></uax:TypeId><uax:Body><uax:Argument>
        <uax:Name>Tools</uax:Name><uax:DataType><uax:Identifier>i=6</uax:Identifier></uax:DataType><uax:ValueRank>1</uax:ValueRank>
      </uax:Argument></uax:Body></uax:ExtensionObject>
    </uax:ListOfExtensionObject></Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;i=16" BrowseName="OutputArguments" DataType="i=296" ValueRank="1">
    <References><Reference ReferenceType="i=46" IsForward="false">ns=1;i=14</Reference><Reference ReferenceType="i=40">i=68</Reference></References>
    <Value><uax:ListOfExtensionObject>
      <uax:ExtensionObject><uax:TypeId><uax:Identifier>i=297</uax:Identifier></uax:TypeId><uax:Body><uax:Argument>
        <uax:Name>Lines</uax:Name><uax:DataType><uax:Identifier>i=6</uax:Identifier></uax:DataType><uax:ValueRank>-1</uax:ValueRank>
      </uax:Argument></uax:Body></uax:ExtensionObject>
    </uax:ListOfExtensionObject></Value>
  </UAVariable>
  <!-- INTERFACE -->
</UANodeSet>
