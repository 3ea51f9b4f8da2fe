(* The fault run's controller. It stamps two values, notes each order that a client writes, and keeps
   calling a server with numbers that never repeat. controller.py reads the notes past the agent. *)
PROGRAM Main
VAR CONSTANT
  URL : STRING := '$url';
  HALF : LINT := 4294967296;
END_VAR
VAR
  A : LINT;
  B : LINT;
  Command : DINT;
  Locked : DINT;
  life : DINT;  (* set from outside after each start, so that no number is used again *)
  orderCount : DINT;
  orders : ARRAY[0..31] OF DINT;
  doneCount : DINT;
  done : ARRAY[0..31] OF DINT;
  answers : ARRAY[0..31] OF DINT;
  number : DINT;
  answer : DINT;
  step : (Connecting, GettingHandle, Resting, Calling, Leaving, Waiting);
  deskId : UANodeID := (NamespaceIndex := 2, Identifier := 'Desk', IdentifierType := UAIT_String);
  takeId : UANodeID := (NamespaceIndex := 2, Identifier := 'Take', IdentifierType := UAIT_String);
  session : UASessionConnectInfo := (SecurityMsgMode := UASMM_None, SecurityPolicy := UASP_None);
  connect : UA_Connect;
  getHandle : UA_MethodGetHandleList;
  take : UA_MethodCall;
  disconnect : UA_Disconnect;
  pause : TON;
  failures : DINT;
END_VAR
VAR_TEMP
  now : LINT;
END_VAR

now := DINT_TO_LINT(TIME_TO_DINT(TIME()));
A := now * HALF + now + $mark_a;
B := now * HALF + now + $mark_b;

IF Command <> 0 THEN
  orders[orderCount MOD 32] := Command;
  orderCount := orderCount + 1;
  Command := 0;
END_IF;

connect(Execute := step = Connecting, ServerEndpointUrl := URL, SessionConnectInfo := session,
        Timeout := T#3s);
getHandle(Execute := step = GettingHandle, ConnectionHdl := connect.ConnectionHdl, NodeIDCount := 1,
          ObjectNodeIDs := deskId, MethodNodeIDs := takeId, Timeout := T#2s);
take(Execute := step = Calling, ConnectionHdl := connect.ConnectionHdl, Timeout := T#2s,
     MethodHdl := getHandle.MethodHdls[1], InputArguments := number, OutputArguments := answer);
disconnect(Execute := step = Leaving, ConnectionHdl := connect.ConnectionHdl, Timeout := T#2s);
pause(IN := step = Resting OR step = Waiting, PT := T#200ms);

CASE step OF
  Connecting:
    IF connect.Done THEN step := GettingHandle; ELSIF connect.Error THEN step := Waiting; END_IF;
  GettingHandle:
    IF getHandle.Done THEN step := Resting; ELSIF getHandle.Error THEN step := Leaving; END_IF;
  Resting:
    IF pause.Q AND life <> 0 THEN
      number := MAX(number, life * 1000000) + 1;
      step := Calling;
    END_IF;
  Calling:
    IF take.Done THEN
      done[doneCount MOD 32] := number;
      answers[doneCount MOD 32] := answer;
      doneCount := doneCount + 1;
      failures := 0;
      step := Resting;
    ELSIF take.Error THEN
      (* It stays for a second call, which a late result of the first could be taken for. *)
      failures := failures + 1;
      IF failures < 2 THEN step := Resting; ELSE step := Leaving; END_IF;
    END_IF;
  Leaving:
    IF disconnect.Done OR disconnect.Error THEN step := Waiting; END_IF;
  Waiting:
    IF pause.Q THEN step := Connecting; END_IF;
END_CASE;
END_PROGRAM
