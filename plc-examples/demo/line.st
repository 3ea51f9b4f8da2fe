(* A conveyor line. The press reads Speed and writes Parts over OPC UA. *)
PROGRAM Line
VAR
  Speed : REAL := 1.2;  (* metres per second *)
  Parts : DINT;
  angle : REAL;
  tick : TON;
END_VAR

tick(IN := NOT tick.Q, PT := T#100ms);
IF tick.Q THEN
  angle := angle + 0.03;
  IF angle > 6.2831853 THEN
    angle := angle - 6.2831853;
  END_IF;
  Speed := 1.2 + 0.4 * SIN(angle);
END_IF;
END_PROGRAM
