<?xml version="1.0" encoding="UTF-8"?>
<ISO11783_TaskData VersionMajor="4" VersionMinor="3" DataTransferOrigin="1">
<XFR A="PDT00001" B="1"/>
<PGP A="PGP1" B="Seed" C="2"/>
<PDT A="PDT1" B="Wheat" C="PGP1" E="0048"/>
<PDT A="PDT2" B="Mix" F="2" G="10"><PRN A="PDT1" B="4"/><PRN A="PDT3" B="6"/></PDT>
<CPC A="CPC1" B="Sowing"/>
<DVC A="DVC-1" B="Drill" D="A00C8000AFE0002A" F="31303030525053" G="FF000000006E65">
<DET A="DET-1" B="1" C="1" E="0" F="0"><DOR A="2"/><DOR A="3"/></DET>
<DET A="DET-2" B="5" C="4" E="1" F="1"><DOR A="3"/></DET>
<DPD A="2" B="0006" C="3" D="9" F="4"/>
<DPT A="3" B="0087" C="-7500"/>
<DVP A="4" B="0" C="0.001" D="2" E="m"/>
</DVC>
<PFD A="PFD1" C="Field" D="100">
<PLN A="1"><LSG A="1">
<PNT A="2" C="52.000" D="10.000"/>
<PNT A="2" C="52.002" D="10.000"/>
<PNT A="2" C="52.001" D="10.002"/>
</LSG></PLN>
</PFD>
<TSK A="TSK1" B="Zones" E="PFD1" G="1" H="1" I="2" J="2">
<OTP A="CPC1"/>
<TZN A="1"><PDV A="0006" B="100" C="PDT1" D="DET-1"/></TZN>
<TZN A="2"><PDV A="0006" B="0" C="PDT1" D="DET-1"/></TZN>
<GRD A="52.0" B="10.0" C="0.001" D="0.001" E="2" F="2" G="GRD00001" H="4" I="1"/>
<DAN A="A00C8000AFE0002A" B="FFFFFFFFFFFFFFFF" C="DVC-1"/>
<DLT A="0002" B="31" C="1000" D="1000" E="0" F="9" G="1" H="DET-1"/>
<TIM A="2024-05-01T10:00:00" B="2024-05-01T11:00:00" D="4"><DLV A="0074" B="5" C="DET-1"/></TIM>
<TLG A="TLG00001"/>
</TSK>
<TSK A="TSK2" B="Values" G="3">
<TZN A="0"><PDV A="0001" B="0" C="PDT2" F="3" G="0"/></TZN>
<GRD A="52.0" B="10.0" C="0.001" D="0.001" E="2" F="1" G="GRD00002" I="2" J="0"/>
</TSK>
</ISO11783_TaskData>
