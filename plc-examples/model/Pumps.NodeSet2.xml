<?xml version="1.0" encoding="utf-8"?>
<!-- A small model: a type of pump, its data types, and the settings of one station. -->
<UANodeSet xmlns="http://opcfoundation.org/UA/2011/03/UANodeSet.xsd" xmlns:uax="http://opcfoundation.org/UA/2008/02/Types.xsd">
  <NamespaceUris><Uri>urn:example:pumps</Uri></NamespaceUris>
  <Models>
    <Model ModelUri="urn:example:pumps" Version="1.0.0" PublicationDate="2026-01-01T00:00:00Z"/>
  </Models>
  <Aliases>
    <Alias Alias="Double">i=11</Alias>
    <Alias Alias="String">i=12</Alias>
    <Alias Alias="NodeId">i=17</Alias>
    <Alias Alias="Organizes">i=35</Alias>
    <Alias Alias="HasModellingRule">i=37</Alias>
    <Alias Alias="HasEncoding">i=38</Alias>
    <Alias Alias="HasTypeDefinition">i=40</Alias>
    <Alias Alias="HasSubtype">i=45</Alias>
    <Alias Alias="HasProperty">i=46</Alias>
    <Alias Alias="HasComponent">i=47</Alias>
  </Aliases>

  <UADataType NodeId="ns=1;i=3001" BrowseName="1:Duty">
    <DisplayName>Duty</DisplayName>
    <References><Reference ReferenceType="HasSubtype" IsForward="false">i=29</Reference></References>
    <Definition Name="1:Duty">
      <Field Name="Lead" Value="0"/>
      <Field Name="Standby" Value="1"/>
    </Definition>
  </UADataType>
  <UADataType NodeId="ns=1;i=3002" BrowseName="1:Point">
    <DisplayName>Point</DisplayName>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=22</Reference>
      <Reference ReferenceType="HasEncoding">ns=1;i=5002</Reference>
    </References>
    <Definition Name="1:Point">
      <Field Name="Flow" DataType="Double"/>
      <Field Name="Head" DataType="Double"/>
    </Definition>
  </UADataType>
  <UADataType NodeId="ns=1;i=3003" BrowseName="1:Curve">
    <DisplayName>Curve</DisplayName>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=22</Reference>
      <Reference ReferenceType="HasEncoding">ns=1;i=5003</Reference>
      <Reference ReferenceType="HasEncoding">ns=1;i=5004</Reference>
    </References>
    <Definition Name="1:Curve">
      <Field Name="Duty" DataType="ns=1;i=3001"/>
      <Field Name="Points" DataType="ns=1;i=3002" ValueRank="1"/>
      <Field Name="Model" DataType="NodeId"/>
      <Field Name="Speed" DataType="Double" IsOptional="true"/>
      <Field Name="Remark" DataType="String" IsOptional="true"/>
    </Definition>
  </UADataType>
  <UAObject NodeId="ns=1;i=5002" BrowseName="Default Binary">
    <DisplayName>Default Binary</DisplayName>
    <References>
      <Reference ReferenceType="HasEncoding" IsForward="false">ns=1;i=3002</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=76</Reference>
    </References>
  </UAObject>
  <UAObject NodeId="ns=1;i=5003" BrowseName="Default Binary">
    <DisplayName>Default Binary</DisplayName>
    <References>
      <Reference ReferenceType="HasEncoding" IsForward="false">ns=1;i=3003</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=76</Reference>
    </References>
  </UAObject>
  <UAObject NodeId="ns=1;i=5004" BrowseName="Default XML">
    <DisplayName>Default XML</DisplayName>
    <References>
      <Reference ReferenceType="HasEncoding" IsForward="false">ns=1;i=3003</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=76</Reference>
    </References>
  </UAObject>

  <UAObjectType NodeId="ns=1;i=1001" BrowseName="1:PumpType">
    <DisplayName>PumpType</DisplayName>
    <References><Reference ReferenceType="HasSubtype" IsForward="false">i=58</Reference></References>
  </UAObjectType>
  <UAVariable NodeId="ns=1;i=6001" BrowseName="1:Flow" ParentNodeId="ns=1;i=1001" DataType="Double">
    <DisplayName>Flow</DisplayName>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;i=1001</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
    <Value><uax:Double>0</uax:Double></Value>
  </UAVariable>
  <UAVariable NodeId="ns=1;i=6002" BrowseName="1:Duty" ParentNodeId="ns=1;i=1001" DataType="ns=1;i=3001">
    <DisplayName>Duty</DisplayName>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=1;i=1001</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
    </References>
  </UAVariable>

  <UAObject NodeId="ns=1;s=Station" BrowseName="1:Station">
    <DisplayName>Station</DisplayName>
    <References>
      <Reference ReferenceType="Organizes" IsForward="false">i=85</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=61</Reference>
    </References>
  </UAObject>
  <UAVariable NodeId="ns=1;s=Station.Curve" BrowseName="1:Curve" ParentNodeId="ns=1;s=Station" DataType="ns=1;i=3003">
    <DisplayName>Curve</DisplayName>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=1;s=Station</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
    </References>
    <Value>
      <uax:ExtensionObject>
        <uax:TypeId><uax:Identifier>ns=1;i=5004</uax:Identifier></uax:TypeId>
        <uax:Body>
          <Curve xmlns="urn:example:pumps/Types.xsd">
            <Duty>Standby_1</Duty>
            <Points>
              <Point><Flow>0</Flow><Head>32.5</Head></Point>
              <Point><Flow>40</Flow><Head>18</Head></Point>
            </Points>
            <Model><uax:Identifier>ns=1;i=1001</uax:Identifier></Model>
            <Remark>Measured at 20 °C &amp; 50 Hz</Remark>
          </Curve>
        </uax:Body>
      </uax:ExtensionObject>
    </Value>
  </UAVariable>
</UANodeSet>
