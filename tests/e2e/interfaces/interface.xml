  <UAVariable NodeId="ns=1;i=20" BrowseName="1:CIAxis1ActPos" DataType="ns=3;s=WsJsonDataType">
    <References>
      <Reference ReferenceType="ns=3;s=HasCommunicationInterface" IsForward="false">ns=1;i=13</Reference>
      <Reference ReferenceType="i=35" IsForward="false">ns=3;s=CommunicationInterfaces.Read</Reference>
      <Reference ReferenceType="i=40">ns=3;s=WsJsonVariableType</Reference>
    </References>
    <Value><uax:ExtensionObject><uax:TypeId><uax:Identifier>ns=3;s=WsJsonDataType#Default XML</uax:Identifier></uax:TypeId>
      <uax:Body><WsJsonDataType><UserName>robot</UserName><Password>s3cret-w0rd</Password><JsonPath>$.position</JsonPath></WsJsonDataType></uax:Body>
    </uax:ExtensionObject></Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;i=21" BrowseName="3:Uri" DataType="i=12">
    <References><Reference ReferenceType="i=46" IsForward="false">ns=1;i=20</Reference><Reference ReferenceType="i=40">i=68</Reference></References>
    <Value><uax:String>URL/digest/axis1</uax:String></Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;i=22" BrowseName="3:Password" DataType="i=12">
    <References><Reference ReferenceType="i=46" IsForward="false">ns=1;i=20</Reference><Reference ReferenceType="i=40">i=68</Reference></References>
    <Value><uax:String>s3cret-w0rd</uax:String></Value>
  </UAVariable>
