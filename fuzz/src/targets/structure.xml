<project xmlns="http://www.plcopen.org/xml/tc6_0201"><types>
<dataTypes>
<dataType name="Mode"><baseType><enum><values>
<value name="Off" value="1"/>
<value name="On" value="N + 1"/>
</values></enum></baseType></dataType>
<dataType name="Share"><baseType><subrangeSigned><range lower="-1" upper="N * (2 + 3) MOD 7"/><baseType><INT/></baseType></subrangeSigned></baseType></dataType>
<dataType name="Pair"><baseType><struct>
<variable name="mode"><type><derived name="Mode"/></type></variable>
<variable name="share"><type><derived name="Share"/></type></variable>
<variable name="text"><type><string length="N"/></type></variable>
</struct></baseType></dataType>
</dataTypes>
<pous>
<pou name="Main" pouType="program"><interface><localVars>
<variable name="pairs" address="%MW10"><type><array>
<dimension lower="1" upper="N"/>
<dimension lower="0" upper="16#2 / 2"/>
<baseType><derived name="Pair"/></baseType></array></type></variable>
<variable name="timer"><type><derived name="TON"/></type></variable>
<variable name="bit" address="%QX0.1"><type><BOOL/></type></variable>
</localVars></interface></pou>
</pous></types>
<instances><configurations><configuration name="C">
<resource name="R"><task name="T" priority="1" interval="T#10ms"><pouInstance name="main" typeName="Main"/></task></resource>
<globalVars constant="true">
<variable name="N"><type><INT/></type><initialValue><simpleValue value="INT#3"/></initialValue></variable>
<variable name="wait"><type><TIME/></type><initialValue><simpleValue value="T#1d2h3.5s"/></initialValue></variable>
<variable name="day"><type><DT/></type><initialValue><simpleValue value="DT#2024-05-01-10:00:00"/></initialValue></variable>
<variable name="gain"><type><REAL/></type><initialValue><simpleValue value="1.5E3"/></initialValue></variable>
<variable name="word"><type><string/></type><initialValue><simpleValue value="'a$41$N'"/></initialValue></variable>
</globalVars>
</configuration></configurations></instances></project>
