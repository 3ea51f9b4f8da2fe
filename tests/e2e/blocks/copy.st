(* Copies a value from one node to another, for ever. Every block is called by its type name with
   Execute held, so each repeats. A second server, which hangs, must not matter. *)

PROGRAM Main
VAR
    connection, latest, other, source, target : DWORD;
    level, copy : UANodeID;
    value : REAL;
    isDone, hasValue : BOOL;
END_VAR

level.NamespaceIndex := 2;
level.Identifier := 'Level';
copy.NamespaceIndex := 2;
copy.Identifier := 'Copy';

UA_Connect(Execute := TRUE, ServerEndpointUrl := '<silent>', Timeout := T#10m, ConnectionHdl => other);
UA_Connect(Execute := TRUE, ServerEndpointUrl := '<server>', Timeout := T#60s, ConnectionHdl => latest);
IF latest <> 0 THEN
    connection := latest;
    UA_NodeGetHandleList(Execute := TRUE, ConnectionHdl := connection, NodeIDCount := 1, NodeIDs := level,
        NodeHdls => source);
    UA_NodeGetHandleList(Execute := TRUE, ConnectionHdl := connection, NodeIDCount := 1, NodeIDs := copy,
        NodeHdls => target);
END_IF
UA_ReadList(Execute := source <> 0, ConnectionHdl := connection, NodeHdlCount := 1, NodeHdls := source,
    Variables := value, Done => isDone);
hasValue := hasValue OR isDone;
UA_WriteList(Execute := hasValue AND target <> 0, ConnectionHdl := connection, NodeHdlCount := 1, NodeHdls := target,
    Variables := value);
END_PROGRAM
