(* Two instances: one with results in both memories, one with arguments in both. *)
TYPE Pair : STRUCT whole : DINT; part : LREAL; END_STRUCT END_TYPE

PROGRAM Main
VAR
  mail : ARRAY[0..1] OF DINT;
  floatMail : LREAL;
  ask, ended : ARRAY[0..1] OF DINT;

  handles : ARRAY[1..2] OF DWORD;
  got, sent : Pair;
  read : UA_ReadList;
  write : UA_WriteList;
END_VAR

handles[1] := DINT_TO_DWORD(ask[0]);
handles[2] := handles[1];
read(Execute := ask[0] <> 0, ConnectionHdl := handles[1], NodeHdlCount := 2, NodeHdls := handles,
     Variables := got, Timeout := T#1s);
ended[0] := Ending(read.Done, read.Error, read.ErrorID, got.whole, got.part = DINT_TO_LREAL(got.whole));
got.whole := 0;
got.part := 0.0;

handles[1] := DINT_TO_DWORD(ask[1]);
handles[2] := handles[1];
sent.whole := ask[1];
sent.part := DINT_TO_LREAL(ask[1]);
write(Execute := ask[1] <> 0, ConnectionHdl := handles[1], NodeHdlCount := 2, NodeHdls := handles,
      Variables := sent, Timeout := T#2s);
ended[1] := Ending(write.Done, write.Error, write.ErrorID, DWORD_TO_DINT(write.NodeErrorIDs[1]),
                   write.NodeErrorIDs[1] = write.NodeErrorIDs[2]);
END_PROGRAM
