(* A press that is both served over OPC UA and a client of another server: it reads the speed of
   the line that feeds it, and tells the line how many parts it has made. *)

TYPE
  Stroke : (Closing, Pressing, Opening);

  Cylinder : STRUCT
    position : REAL;  (* millimetres from the top *)
    pressure : REAL;  (* bar *)
  END_STRUCT;

  LinkStep : (Connecting, FindingNamespace, GettingHandles, Reading, Writing, Resting, Leaving, Waiting);
END_TYPE

(* Keeps a session with the line's server. After any error it lets go, waits and starts again. *)
FUNCTION_BLOCK LineLink
VAR_INPUT
  url : STRING;
  parts : DINT;
END_VAR
VAR_OUTPUT
  speed : REAL;
  online : BOOL;
  lastError : DWORD;
END_VAR
VAR
  step : LinkStep;
  session : UASessionConnectInfo := (SecurityMsgMode := UASMM_None, SecurityPolicy := UASP_None);
  nodes : ARRAY[1..2] OF UANodeID := [
    (Identifier := 'Line.Speed', IdentifierType := UAIT_String),
    (Identifier := 'Line.Parts', IdentifierType := UAIT_String)];
  connect : UA_Connect;
  findNamespace : UA_NamespaceGetIndexList;
  getHandles : UA_NodeGetHandleList;
  read : UA_ReadList;
  write : UA_WriteList;
  disconnect : UA_Disconnect;
  pause : TON;
END_VAR

connect(Execute := step = Connecting, ServerEndpointUrl := url, SessionConnectInfo := session);
findNamespace(Execute := step = FindingNamespace, ConnectionHdl := connect.ConnectionHdl,
              NamespaceUrisCount := 1, NamespaceUris := 'urn:uagraft:line',
              NamespaceIndexes => nodes[1].NamespaceIndex);
nodes[2].NamespaceIndex := nodes[1].NamespaceIndex;
getHandles(Execute := step = GettingHandles, ConnectionHdl := connect.ConnectionHdl,
           NodeIDCount := 2, NodeIDs := nodes);
read(Execute := step = Reading, ConnectionHdl := connect.ConnectionHdl,
     NodeHdlCount := 1, NodeHdls := getHandles.NodeHdls[1], Variables := speed);
write(Execute := step = Writing, ConnectionHdl := connect.ConnectionHdl,
      NodeHdlCount := 1, NodeHdls := getHandles.NodeHdls[2], Variables := parts);
disconnect(Execute := step = Leaving, ConnectionHdl := connect.ConnectionHdl);
pause(IN := step = Resting OR step = Waiting, PT := SEL(online, T#1s, T#200ms));

IF connect.Error OR findNamespace.Error OR getHandles.Error OR read.Error OR write.Error THEN
  lastError := connect.ErrorID OR findNamespace.ErrorID OR getHandles.ErrorID OR read.ErrorID OR write.ErrorID;
  online := FALSE;
  step := SEL(connect.Error, Leaving, Waiting);
  RETURN;
END_IF;

CASE step OF
  Connecting:       IF connect.Done THEN step := FindingNamespace; END_IF;
  FindingNamespace: IF findNamespace.Done THEN step := GettingHandles; END_IF;
  GettingHandles:   IF getHandles.Done THEN step := Reading; END_IF;
  Reading:          IF read.Done THEN step := Writing; END_IF;
  Writing:          IF write.Done THEN online := TRUE; step := Resting; END_IF;
  Resting:          IF pause.Q THEN step := Reading; END_IF;
  Leaving:          IF disconnect.Done OR disconnect.Error THEN step := Waiting; END_IF;
  Waiting:          IF pause.Q THEN step := Connecting; END_IF;
END_CASE;
END_FUNCTION_BLOCK

PROGRAM Main
VAR CONSTANT
  DEPTH : REAL := 100.0;
END_VAR
VAR
  setpoint : REAL := 120.0;  (* the pressure to reach, for clients to write *)
  stroke : Stroke;
  ram : Cylinder;
  peaks : ARRAY[1..4] OF REAL;  (* of the last strokes, newest first *)
  parts : DINT;
  lineSpeed : REAL;
  link : LineLink;
  dwell : TON;
END_VAR
VAR_TEMP
  i : INT;
END_VAR

dwell(IN := stroke = Pressing, PT := T#1s);
CASE stroke OF
  Closing:
    ram.position := MIN(ram.position + 1.0, DEPTH);
    IF ram.position = DEPTH THEN
      stroke := Pressing;
    END_IF;
  Pressing:
    ram.pressure := ram.pressure + 0.05 * (LIMIT(0.0, setpoint, 400.0) - ram.pressure);
    IF dwell.Q THEN
      FOR i := 4 TO 2 BY -1 DO
        peaks[i] := peaks[i - 1];
      END_FOR;
      peaks[1] := ram.pressure;
      parts := parts + 1;
      stroke := Opening;
    END_IF;
  Opening:
    ram.pressure := 0.0;
    ram.position := MAX(ram.position - 2.0, 0.0);
    IF ram.position = 0.0 THEN
      stroke := Closing;
    END_IF;
END_CASE;

link(url := 'opc.tcp://127.0.0.1:4841', parts := parts, speed => lineSpeed);
END_PROGRAM

CONFIGURATION Press
  RESOURCE Cpu ON Legacy
    TASK Cyclic(INTERVAL := T#10ms, PRIORITY := 1);
    PROGRAM Main WITH Cyclic : Main;
  END_RESOURCE
END_CONFIGURATION
