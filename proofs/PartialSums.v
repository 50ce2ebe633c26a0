(** A polynomial in a counter is never below the least of its partial sums at the counter's last
    value. *)

From Coq Require Import QArith List Lqa.
From Diffcost Require Import Syntax Semantics Polynomial.
Import ListNotations.

Definition exponent (d : N) (t : Q * list N) : nat := count_occ N.eq_dec (snd t) d.

(** The coefficients of the powers of variable [d], from the constant one up. *)
Definition coefficients (d : N) (p : poly) : list poly :=
  let without t := (fst t, remove N.eq_dec d (snd t)) in
  let coefficient j := norm (map without (filter (fun t => exponent d t =? j)%nat p)) in
  map coefficient (seq 0 (S (list_max (map (exponent d) p)))).

Definition horner (x : poly) : list poly -> poly := fold_right (fun c rest => add c (mul x rest)) [].

Fixpoint partial_sums (x : poly) (cs : list poly) : list poly :=
  match cs with
  | [] => []
  | c :: rest => c :: map (fun s => add c (mul x s)) (partial_sums x rest)
  end.

Lemma least_partial_sum e x last cs : 0 <= eval e x <= eval e last -> forall c,
  exists s, In s (partial_sums last (c :: cs)) /\ eval e s <= eval e (horner x (c :: cs)).
Proof.
  intros Hx. induction cs as [| next cs IH]; intros c.
  - exists c. split; [now left |]. cbn [horner fold_right]. autorewrite with eval. simpl. lra.
  - destruct (IH next) as (s & Hs & Hle).
    change (horner x (c :: next :: cs)) with (add c (mul x (horner x (next :: cs)))).
    destruct (Qlt_le_dec (eval e (horner x (next :: cs))) 0).
    + exists (add c (mul last s)). split; [right; apply in_map_iff; eauto |].
      autorewrite with eval. nra.
    + exists c. split; [now left |]. autorewrite with eval. nra.
Qed.

Theorem partial_sums_sound e x last cs :
  0 <= eval e x <= eval e last -> holds e (partial_sums last cs) -> 0 <= eval e (horner x cs).
Proof.
  intros Hx H. destruct cs as [| c cs]; [easy |].
  destruct (least_partial_sum e x last cs Hx c) as (s & Hs%H & Hle). lra.
Qed.
