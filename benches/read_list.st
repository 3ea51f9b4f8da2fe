// Reads the server's clock again and again, after pauses of 3 to 9 scans.
PROGRAM Main
VAR
    phase : INT;
    pause : INT;
    started, finished, failed : DINT;
    connectInfo : UASessionConnectInfo;
    clockId : UANodeID := (NamespaceIndex := 0, Identifier := '2258', IdentifierType := UAIT_Numeric);
    clock : DT;
    connect : UA_Connect;
    getHandle : UA_NodeGetHandleList;
    read : UA_ReadList;
END_VAR

connect(Execute := TRUE, ServerEndpointUrl := 'opc.tcp://SERVER', SessionConnectInfo := connectInfo, Timeout := T#1m);
getHandle(Execute := connect.Done, ConnectionHdl := connect.ConnectionHdl, NodeIDCount := 1, NodeIDs := clockId);

IF getHandle.Done AND pause = 0 AND phase = 0 THEN
    phase := 1;
    started := started + 1;
END_IF;
read(Execute := phase = 1, ConnectionHdl := connect.ConnectionHdl, NodeHdlCount := 1,
     NodeHdls := getHandle.NodeHdls, Variables := clock);

IF phase = 1 AND NOT read.Busy THEN
    phase := 0;
    pause := DINT_TO_INT(3 + started MOD 7);
    finished := finished + 1;
ELSIF pause > 0 THEN
    pause := pause - 1;
END_IF;
IF connect.Error OR getHandle.Error OR read.Error THEN
    failed := failed + 1;
END_IF;
END_PROGRAM
