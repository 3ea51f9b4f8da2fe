<?xml version="1.0" encoding="UTF-8"?>
<Configuration name="Bakery" format="1">
  <Enumeration name="Phase">
    <Value name="Idle" number="0"/>
    <Value name="Baking" number="10"/>
  </Enumeration>
  <Variable name="lineRunning" type="BOOL" address="I0" at="%IX0.0"/>
  <Resource name="Cpu">
    <Task name="Fast" priority="1" interval="T#10ms"/>
    <Program name="Oven" type="OvenControl" task="Fast">
      <External name="lineRunning"/>
      <Variable name="phase" type="DINT" address="I1" enumeration="Phase"/>
      <Variable name="fan" type="INT" address="I2" range="0..100" section="input"/>
      <Variable name="zones" type="REAL" address="F0" bounds="1..2,0..2"/>
      <Struct name="limits" type="Limits" constant="true">
        <Variable name="hottest" type="LREAL" address="F6"/>
      </Struct>
      <Array name="belts" bounds="1..1">
        <Block name="[1]" type="Belt">
          <Variable name="metres" type="ULINT" address="I3" retain="true" section="output"/>
        </Block>
      </Array>
    </Program>
  </Resource>
</Configuration>
