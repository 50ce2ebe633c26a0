(** What an exported file imports: the checker's theorem, and the means to restate a claim's
    bounds with ordinary arithmetic on named inputs. *)

From Coq Require Export QArith List.
From Coq Require Import Lqa.
From Diffcost Require Export Syntax Semantics.
From Diffcost Require Checker Soundness.
Export ListNotations.

Coercion inject_Z : Z >-> Q.

Definition listed {A} (part : option (list A)) : list A := match part with Some l => l | None => [] end.

(** The threshold, the limit, the upper cases and the lower cases, in that order. *)
Definition claimed_bounds (C : claim) : list (side * case) :=
  map (pair Upper) (listed (option_map (fun t => [Case [] [(t, [])]]) (threshold C))) ++
  map (pair Upper) (listed (option_map (fun p => [Case [] p]) (limit C))) ++
  map (pair Upper) (listed (upper C)) ++ map (pair Lower) (listed (lower C)).

Definition spelt (x : valuation) (m : Z) (b : side * case) : Prop :=
  fold_right (fun p (rest : Prop) => 0 <= eval x p -> rest)
    (bounds (fst b) (eval x (value (snd b))) m) (when (snd b)).

Lemma spelt_sound x m s c : (holds x (when c) -> bounds s (eval x (value c)) m) -> spelt x m (s, c).
Proof.
  unfold spelt. cbn [fst snd]. induction (when c) as [| p l IH]; intros H; [now apply H |].
  intros Hp. apply IH. intros Hl. apply H. intros q [<- | Hq]; auto.
Qed.

Theorem all_bounds {P C x m} : true_claim P C -> admitted P x -> measures Any P x m -> shares P x m ->
  fold_right (fun b rest => spelt x m b /\ rest) True (claimed_bounds C).
Proof.
  intros [Ht Hp Hu Hl _ _ _ _ _ _ _ _] Hx Hm Hs. apply Forall_fold_right. unfold claimed_bounds.
  rewrite !Forall_app, !Forall_map, !Forall_forall.
  repeat split; intros c Hc; apply spelt_sound; intros Hwhen.
  - destruct (threshold C) as [t |]; [destruct Hc as [<- | []] | easy].
    specialize (Ht t eq_refl x m Hx Hwhen Hm Hs). simpl in *. lra.
  - destruct (limit C) as [p |]; [destruct Hc as [<- | []] | easy]. now apply (Hp p eq_refl).
  - destruct (upper C) as [l |]; [| easy]. now apply (proj2 (Hu l eq_refl) c Hc).
  - destruct (lower C) as [l |]; [| easy]. now apply (proj2 (Hl l eq_refl) c Hc).
Qed.

Lemma measure_of_two P old new x a b : systems P = [old; new] ->
  costs Any P old x a -> costs Any P new x b -> measures Any P x (b - a).
Proof. unfold measures. intros ->. eauto. Qed.

Ltac restate_each H :=
  lazymatch goal with
  | |- _ /\ _ => split; [apply proj1 in H; lra | apply proj2 in H; restate_each H]
  | |- _ => apply proj1 in H; lra
  end.

(** Proves a conjunction of bounds that are, term for term, those of the claim. *)
Ltac restate claim_holds :=
  cbv zeta; intros; let H := fresh in
  lazymatch goal with
  | Hx : admitted ?P ?x, Ha : costs _ _ ?old _ ?a, Hb : costs _ _ ?new _ ?b |- _ =>
      pose proof (all_bounds claim_holds Hx (measure_of_two P old new x a b eq_refl Ha Hb)) as H
  | Hx : admitted _ _, Hc : costs _ _ _ _ ?cost |- _ =>
      pose proof (all_bounds (m := cost) claim_holds Hx Hc) as H
  end;
  (specialize (H ltac:(assumption || discriminate)));
  cbv - [Qle Qplus Qmult inject_Z Z.sub] in H; restate_each H.
