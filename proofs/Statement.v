(** What an exported file imports: the checker's theorem, and the means to restate a claim's
    bounds with ordinary arithmetic on named inputs. *)

From Coq Require Export QArith List.
From Coq Require Import Lqa.
From Diffcost Require Export Syntax Semantics.
From Diffcost Require Polynomial Checker Soundness.
Export ListNotations.

Coercion inject_Z : Z >-> Q.

Definition listed {A} (part : option (list A)) : list A := match part with Some l => l | None => [] end.

(** The threshold, the limit, the upper cases and the lower cases, in that order. *)
Definition claimed_bounds (C : claim) : list (side * case) :=
  map (pair Upper) (listed (option_map (fun t => [Case [] [(t, [])]]) (threshold C))) ++
  map (pair Upper) (listed (option_map (fun p => [Case [] p]) (limit C))) ++
  map (pair Upper) (listed (upper C)) ++ map (pair Lower) (listed (lower C)).

Definition spelt (x y : valuation) (m : Z) (b : side * case) : Prop :=
  fold_right (fun p (rest : Prop) => 0 <= eval x p -> rest)
    (bounds (fst b) (eval y (value (snd b))) m) (when (snd b)).

Lemma spelt_sound x y m s c : (holds x (when c) -> bounds s (eval y (value c)) m) -> spelt x y m (s, c).
Proof.
  unfold spelt. cbn [fst snd]. induction (when c) as [| p l IH]; intros H; [now apply H |].
  intros Hp. apply IH. intros Hl. apply H. intros q [<- | Hq]; auto.
Qed.

(** [zeval] in the arithmetic of integers, where the coefficients allow it. *)
Definition in_integers (x : valuation) (p : poly) : Z :=
  if Polynomial.integral p
  then fold_right (fun t sum => Qnum (fst t) * fold_right (fun v => Z.mul (x v)) 1 (snd t) + sum)%Z 0%Z p
  else zeval x p.

Lemma in_integers_sound x p : in_integers x p = zeval x p.
Proof.
  unfold in_integers, zeval. destruct (Polynomial.integral p) eqn:H; [| easy].
  rewrite <- Qround.Qfloor_Z at 1. apply Qround.Qfloor_comp. induction p as [| [c m] p IH]; [easy |].
  apply andb_prop in H as [Hc%Polynomial.whole_sound Hp%IH]. cbn [fold_right eval fst snd] in *.
  rewrite inject_Z_plus, inject_Z_mult, Hp, <- Hc. apply Qplus_inj_r, Qmult_comp; [easy | clear].
  induction m as [| v m IH]; [easy |]. cbn [fold_right eval_monomial]. now rewrite inject_Z_mult, IH.
Qed.

Definition terms_spelt (n : N) (terms : list term) (x : valuation) : valuation := fun v =>
  if (v <? n)%N then x v else
  match get terms (v - n) with Some t => function_value (fst t) (map (in_integers x) (snd t)) | None => 0%Z end.

Lemma terms_spelt_sound P terms x p : eval (terms_spelt (inputs P) terms x) p = bound_at P terms x p.
Proof.
  apply (Polynomial.eval_over (fun _ => true)); [now do 2 (apply forallb_forall; intros) |]. intros v _.
  unfold terms_spelt, with_terms. destruct (get terms _); [| easy]. now rewrite (map_ext _ _ (in_integers_sound x)).
Qed.

Theorem all_bounds {P C x m} : true_claim P C -> admitted P x -> measures Any P x m -> shares P x m ->
  fold_right (fun b rest => spelt x (terms_spelt (inputs P) (claim_terms C) x) m b /\ rest) True (claimed_bounds C).
Proof.
  intros [Ht Hp Hu Hl _ _ _ _ _ _ _ _] Hx Hm Hs. apply Forall_fold_right. unfold claimed_bounds.
  rewrite !Forall_app, !Forall_map, !Forall_forall.
  repeat split; intros c Hc; apply spelt_sound; intros Hwhen; rewrite terms_spelt_sound.
  - destruct (threshold C) as [t |]; [destruct Hc as [<- | []] | easy].
    specialize (Ht t eq_refl x m Hx Hwhen Hm Hs). unfold bound_at. simpl in *. lra.
  - destruct (limit C) as [p |]; [destruct Hc as [<- | []] | easy]. now apply (Hp p eq_refl).
  - destruct (upper C) as [l |]; [| easy]. now apply (proj2 (Hu l eq_refl) c Hc).
  - destruct (lower C) as [l |]; [| easy]. now apply (proj2 (Hl l eq_refl) c Hc).
Qed.

Lemma measure_of_two P old new x a b : systems P = [old; new] ->
  costs Any P old x a -> costs Any P new x b -> measures Any P x (b - a).
Proof. unfold measures. intros ->. eauto. Qed.

Ltac equal_arguments :=
  lazymatch goal with
  | |- ?f _ _ = ?g _ _ => constr_eq f g; apply (f_equal2 f); ring
  | |- ?f _ = ?g _ => constr_eq f g; apply (f_equal f); ring
  end.

(** Gives each term one name in the goal and in [H], however its arguments are written. *)
Ltac name_terms H :=
  revert H;
  repeat lazymatch goal with |- context [inject_Z (?f ?a)] =>
    let u := fresh in let E := fresh in remember (f a) as u eqn:E;
    repeat match goal with |- context [inject_Z (?g ?b)] =>
      replace (g b) with u by (rewrite E; equal_arguments) end;
    clear E
  end;
  intros H.

Ltac restate_each H :=
  lazymatch goal with
  | |- _ /\ _ => split; [apply proj1 in H; lra | apply proj2 in H; restate_each H]
  | |- _ => apply proj1 in H; lra
  end.

(** Proves a conjunction of bounds that are, term for term, those of the claim. A term of the claim
    is written as in [function_value], such as [(Z.log2 (n - 1))%Z]. *)
Ltac restate claim_holds :=
  cbv zeta; intros; let H := fresh in
  lazymatch goal with
  | Hx : admitted ?P ?x, Ha : costs _ _ ?old _ ?a, Hb : costs _ _ ?new _ ?b |- _ =>
      pose proof (all_bounds claim_holds Hx (measure_of_two P old new x a b eq_refl Ha Hb)) as H
  | Hx : admitted _ _, Hc : costs _ _ _ _ ?cost |- _ =>
      pose proof (all_bounds (m := cost) claim_holds Hx Hc) as H
  end;
  (specialize (H ltac:(assumption || discriminate)));
  cbv - [Qle Qplus Qmult inject_Z Z.add Z.sub Z.mul Z.log2 Z.sqrt Z.pow Z.div harmonic] in H;
  name_terms H; restate_each H.
