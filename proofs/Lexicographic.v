(** A lexicographic ranking function with rational values cannot fall for ever, even though the
    components before the one that falls may be negative. *)

From Coq Require Import QArith Qround List Lia Lqa.

(** One of the first [n] components is at least 0 and falls by 1, and no earlier one rises. *)
Fixpoint descends (n : nat) (next now : list Q) : Prop :=
  match n with
  | O => False
  | S n => (0 <= hd 0 now /\ hd 0 next <= hd 0 now - 1) \/
           (hd 0 next <= hd 0 now /\ descends n (tl next) (tl now))
  end.

Theorem descends_well_founded n : well_founded (descends n).
Proof.
  induction n as [| n IHn]; [now constructor |].
  assert (H : forall b now, hd 0 now < inject_Z (Z.of_nat b) -> Acc (descends (S n)) now).
  { induction b as [b IHb] using lt_wf_ind. intros now. remember (tl now) as rest eqn:E.
    revert now E. induction (IHn rest) as [rest _ IH]. intros now -> Hb.
    constructor. intros next [[H0 H1] | [H0 H1]].
    - destruct b as [| b]; [change (hd 0 now < 0) in Hb; lra |].
      apply (IHb b); [lia |]. rewrite Nat2Z.inj_succ, <- Z.add_1_r, inject_Z_plus in Hb.
      change (inject_Z 1) with 1 in Hb. lra.
    - apply (IH _ H1); [easy | lra]. }
  intros now. apply (H (Z.to_nat (Qfloor (hd 0 now) + 1))).
  eapply Qlt_le_trans; [apply Qlt_floor |]. rewrite <- Zle_Qle. lia.
Qed.
