(* Copies the value of one node to another, ten times a second. After any error it lets go of the
   server, waits a second and starts again. Change the constants and the type of `value`. *)
PROGRAM Main
VAR CONSTANT
  URL : STRING := 'opc.tcp://127.0.0.1:4841';
  NAMESPACE : STRING := 'urn:example:plant';
  SOURCE : STRING := 'Source';
  TARGET : STRING := 'Target';
END_VAR
VAR
  value : LREAL;
  copies : UDINT;
  step : (Connecting, FindingNamespace, GettingHandles, Reading, Writing, Resting, Leaving, Waiting);
  nodes : ARRAY[1..2] OF UANodeID := [
    (Identifier := SOURCE, IdentifierType := UAIT_String),
    (Identifier := TARGET, IdentifierType := UAIT_String)];
  connect : UA_Connect;
  findNamespace : UA_NamespaceGetIndexList;
  getHandles : UA_NodeGetHandleList;
  read : UA_ReadList;
  write : UA_WriteList;
  disconnect : UA_Disconnect;
  rest, wait : TON;
END_VAR

connect(Execute := step = Connecting, ServerEndpointUrl := URL);
findNamespace(Execute := step = FindingNamespace, ConnectionHdl := connect.ConnectionHdl,
              NamespaceUrisCount := 1, NamespaceUris := NAMESPACE,
              NamespaceIndexes => nodes[1].NamespaceIndex);
nodes[2].NamespaceIndex := nodes[1].NamespaceIndex;
getHandles(Execute := step = GettingHandles, ConnectionHdl := connect.ConnectionHdl,
           NodeIDCount := 2, NodeIDs := nodes);
read(Execute := step = Reading, ConnectionHdl := connect.ConnectionHdl,
     NodeHdlCount := 1, NodeHdls := getHandles.NodeHdls[1], Variables := value);
write(Execute := step = Writing, ConnectionHdl := connect.ConnectionHdl,
      NodeHdlCount := 1, NodeHdls := getHandles.NodeHdls[2], Variables := value);
disconnect(Execute := step = Leaving, ConnectionHdl := connect.ConnectionHdl);
rest(IN := step = Resting, PT := T#100ms);
wait(IN := step = Waiting, PT := T#1s);

CASE step OF
  Connecting:       IF connect.Done THEN step := FindingNamespace; END_IF;
  FindingNamespace: IF findNamespace.Done THEN step := GettingHandles; END_IF;
  GettingHandles:   IF getHandles.Done THEN step := Reading; END_IF;
  Reading:          IF read.Done THEN step := Writing; END_IF;
  Writing:          IF write.Done THEN copies := copies + 1; step := Resting; END_IF;
  Resting:          IF rest.Q THEN step := Reading; END_IF;
  Leaving:          IF disconnect.Done OR disconnect.Error THEN step := Waiting; END_IF;
  Waiting:          IF wait.Q THEN step := Connecting; END_IF;
END_CASE;

IF connect.Error THEN
  step := Waiting;
ELSIF findNamespace.Error OR getHandles.Error OR read.Error OR write.Error THEN
  step := Leaving;
END_IF;
END_PROGRAM
