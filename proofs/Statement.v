(** What an exported file imports: the checker's theorem, and the means to restate the parts of a
    claim with ordinary arithmetic on named inputs. *)

From Coq Require Export QArith List.
From Coq Require Import Lqa.
From Diffcost Require Export Runs Syntax Semantics.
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
Ltac restate_bounds claim_holds :=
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

(** The same, where the admitted inputs are spelt out. *)
Ltac restate admitted_inputs claim_holds :=
  cbv zeta; intros; match goal with Hx : _ |- _ => apply -> admitted_inputs in Hx end; restate_bounds claim_holds.

(** * The admitted inputs *)

Fixpoint all_of (l : list Prop) : Prop := match l with [] => True | [a] => a | a :: rest => a /\ all_of rest end.
Fixpoint any_of (l : list Prop) : Prop := match l with [] => False | [a] => a | a :: rest => a \/ any_of rest end.

Lemma all_of_map {A} (f : A -> Prop) l : all_of (map f l) <-> Forall f l.
Proof.
  induction l as [| a l IH]; [now split |]. rewrite Forall_cons_iff, <- IH. destruct l; simpl; tauto.
Qed.

Lemma any_of_map {A} (f : A -> Prop) l : any_of (map f l) <-> Exists f l.
Proof.
  induction l as [| a l IH]; [now rewrite Exists_nil |]. rewrite Exists_cons, <- IH. destruct l; simpl; tauto.
Qed.

Lemma admitted_spelt P x (A : Prop) :
  (A <-> any_of (map (fun r => all_of (map (fun p => 0 <= eval x p) r)) (regions P))) -> (A <-> admitted P x).
Proof.
  intros ->. rewrite any_of_map, Exists_exists. unfold admitted, holds.
  setoid_rewrite all_of_map. now setoid_rewrite Forall_forall.
Qed.

Lemma both_alike (A B C D : Prop) : (A <-> C) -> (B <-> D) -> (A /\ B <-> C /\ D).
Proof. tauto. Qed.

Lemma either_alike (A B C D : Prop) : (A <-> C) -> (B <-> D) -> (A \/ B <-> C \/ D).
Proof. tauto. Qed.

(** Proves that a union of conjunctions is, fact for fact, the admitted inputs. *)
Ltac restate_regions :=
  intros; apply admitted_spelt; cbv - [Qle Qplus Qmult Qminus Qopp inject_Z iff];
  repeat lazymatch goal with
  | |- _ \/ _ <-> _ => apply either_alike
  | |- _ /\ _ <-> _ => apply both_alike
  end;
  (apply iff_refl || (split; intros; lra)).

(** * Termination, and single runs *)

Ltac restate_termination i admitted_inputs claim_holds :=
  cbv zeta; intros; apply (termination_holds _ _ claim_holds i);
  [reflexivity | reflexivity | now apply -> admitted_inputs].

Lemma named_input P l x : is_input P (map inject_Z l) x -> x = values l /\ admitted P (values l).
Proof.
  intros (k & E & -> & H). enough (l = k) as -> by easy. clear H. revert k E.
  induction l as [| a l IH]; intros [| b k] [=]; f_equal; auto.
Qed.

Lemma run_bounds P w x S s c : run_of P w x S s c -> exists cost, costs Exact P S x cost /\ bounds s c cost.
Proof. intros (cost & H & E). exists cost. destruct (replayed w), s; simpl in *; split; auto; lra. Qed.

Lemma witness_of_one {P C} l w S c : true_claim P C -> witnessed C = Some w -> input w = map inject_Z l ->
  systems P = [S] -> stated_costs w = [c] ->
  admitted P (values l) /\ exists cost, costs Exact P S (values l) cost /\ c <= cost.
Proof.
  intros HC Hw El ES Ec. destruct (witness_holds _ _ HC w Hw) as (x & Hx & H).
  unfold input_of in Hx. rewrite El in Hx. apply named_input in Hx as [-> Hx].
  rewrite ES, Ec in H. now apply run_bounds in H.
Qed.

Lemma witness_of_two {P C} l w old new a b : true_claim P C -> witnessed C = Some w -> input w = map inject_Z l ->
  systems P = [old; new] -> stated_costs w = [a; b] ->
  admitted P (values l) /\ exists c d,
    costs Exact P old (values l) c /\ costs Exact P new (values l) d /\ b - a <= (d - c)%Z.
Proof.
  intros HC Hw El ES Ec. destruct (witness_holds _ _ HC w Hw) as (x & Hx & H).
  unfold input_of in Hx. rewrite El in Hx. apply named_input in Hx as [-> Hx].
  rewrite ES, Ec in H. destruct H as [(c & Hc & Ha)%run_bounds (d & Hd & Hb)%run_bounds].
  split; [easy |]. exists c, d. repeat split; try easy.
  unfold Z.sub. rewrite inject_Z_plus, inject_Z_opp. simpl in *. lra.
Qed.

(** Proves [a < b] or [a <= b] for numbers. *)
Ltac compare_numbers := vm_compute; (reflexivity || discriminate).

(** The same, where [H] says that the right side is at least a number. *)
Ltac compare_by H :=
  (eapply Qlt_le_trans; [| exact H]; compare_numbers) || (eapply Qle_trans; [| exact H]; compare_numbers).

Ltac restate_witness admitted_inputs claim_holds :=
  cbv zeta; let Hx := fresh in let H := fresh in let a := fresh in let b := fresh in
  lazymatch goal with
  | |- _ /\ exists _ _, costs _ _ _ (values ?l) _ /\ _ =>
      destruct (witness_of_two l _ _ _ _ _ claim_holds eq_refl eq_refl eq_refl eq_refl) as (Hx & a & b & ? & ? & H);
      (split; [now apply <- admitted_inputs | exists a, b])
  | |- _ /\ exists _, costs _ _ _ (values ?l) _ /\ _ =>
      destruct (witness_of_one l _ _ _ claim_holds eq_refl eq_refl eq_refl eq_refl) as (Hx & a & ? & H);
      (split; [now apply <- admitted_inputs | exists a])
  end;
  repeat (split; [assumption |]); compare_by H.

Lemma example_at {P C} l i e : true_claim P C -> nth_error (examples C) (N.to_nat i) = Some e ->
  example_input e = map inject_Z l -> admitted P (values l) /\ exemplifies P e (values l).
Proof.
  intros HC He El. destruct (examples_hold _ _ HC e (nth_error_In _ _ He)) as (x & H).
  pose proof (proj1 H) as Hx. rewrite El in Hx. now apply named_input in Hx as [-> Hx].
Qed.

Ltac restate_example i admitted_inputs claim_holds :=
  cbv zeta; let Hx := fresh in let H := fresh in
  lazymatch goal with |- _ /\ exists _, exemplifies _ _ (values ?l) /\ _ =>
    destruct (example_at l i _ claim_holds eq_refl eq_refl) as (Hx & H)
  end;
  split; [now apply <- admitted_inputs | eexists; split; [exact H | compare_numbers]].

Ltac restate_endless admitted_inputs claim_holds :=
  cbv zeta; let x := fresh in let Hx := fresh in let H := fresh in
  destruct (endless_holds _ _ claim_holds _ eq_refl) as (x & Hx & H);
  lazymatch goal with |- context [hangs _ _ (values ?l)] => apply (named_input _ l) in Hx as [-> Hx] end;
  split; [now apply <- admitted_inputs | exact H].
