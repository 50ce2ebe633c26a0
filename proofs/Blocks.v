(** Executing a block on polynomials follows every execution of it on integers. *)

From Coq Require Import QArith Qround List Bool Lia Lqa.
From Diffcost Require Import Syntax Semantics Booleans Polynomial Trees Systems Joint.
Import ListNotations.

(** [property] holds of [e], whatever the variables from [n] on are. *)
Definition always (n : N) (e : valuation) (property : valuation -> Prop) : Prop :=
  forall e', agree n e e' -> property e'.

Lemma agree_refl n e : agree n e e.
Proof. easy. Qed.

Lemma agree_trans {n n' e1 e2 e3} : agree n e1 e2 -> agree n' e2 e3 -> (n <= n')%N -> agree n e1 e3.
Proof. intros H1 H2 ? v Hv. rewrite H1, H2 by lia. easy. Qed.

(** At [e], the store gives the first [n] values of [s]. *)
Definition tracks (e : valuation) (n : N) (f : store) (s : valuation) : Prop :=
  forall v, (v < n)%N -> eval e (f v) == inject_Z (s v).

Lemma eval_tracked {e n f s p} : tracks e n f s -> below n p = true -> eval e (subst f p) == eval s p.
Proof. intros H Hp. apply (eval_subst_over _ _ _ _ _ Hp). intros v Hv%N.ltb_lt. auto. Qed.

Lemma tracks_write {e n f s} v p z :
  tracks e n f s -> eval e p == inject_Z z -> tracks e n (write f v p) (set s v z).
Proof. intros H Hp w Hw. unfold write, set. destruct (w =? v)%N; auto. Qed.

Lemma scoped {n p} : integral_below n p = true -> below n p = true.
Proof. now intros [_ ?]%andb_prop. Qed.

Section Blocks.
  Variable I : interpretation.

  Definition tabulates (e : valuation) (t : table) : Prop :=
    forall a p, In (a, p) t -> eval e p == inject_Z (applied I e a).

  Lemma applied_substituted e f s a :
    (forall p, In p (snd a) -> eval e (subst f p) == eval s p) ->
    applied I e (substituted f a) = applied I s a.
  Proof.
    intros H. unfold applied. cbn [substituted fst snd]. f_equal. rewrite map_map.
    apply map_ext_in. intros p Hp. apply Qfloor_comp. auto.
  Qed.

  Lemma applied_tracked {e n f s a} : tracks e n f s -> forallb (integral_below n) (snd a) = true ->
    applied I e (substituted f a) = applied I s a.
  Proof.
    intros H Ha. apply applied_substituted. intros p Hp. apply (eval_tracked H), scoped, (forallb_in Ha Hp).
  Qed.

  Lemma look_up_sound {e t a p} : tabulates e t -> look_up t a = Some p -> eval e p == inject_Z (applied I e a).
  Proof.
    induction t as [| [b q] t IH]; [easy |]. intros Ht. cbn [look_up].
    assert (Hrest : tabulates e t) by (intros ? ? ?; apply Ht; now right).
    destruct (N.eqb_spec (fst a) (fst b)) as [Ef |]; [| auto].
    destruct (pairwise identical (snd a) (snd b)) eqn:Hargs; [intros [= <-] | auto].
    rewrite (Ht b q) by now left. unfold applied. rewrite Ef.
    replace (map (zeval e) (snd a)) with (map (zeval e) (snd b)); [easy |].
    revert Hargs. generalize (snd b). induction (snd a) as [| x l IHl]; intros [| y r] H; try easy.
    apply andb_prop in H as [Hx%(identical_sound e) Hl%IHl]. cbn [map]. f_equal; [| easy].
    now apply Qfloor_comp.
  Qed.

  Record fits (n : N) (W : work) (s : valuation) (cost : Z) (e : valuation) : Prop := {
    fits_facts : holds e (facts (context_of W));
    fits_store : tracks e n (own W) s;
    fits_table : tabulates e (applications W);
    fits_paid : eval e (paid W) == inject_Z cost }.

  (** [e] can be extended so that [W'] describes the state [s] and the cost. *)
  Definition extends (n : N) (W W' : work) (s : valuation) (cost : Z) (e : valuation) : Prop :=
    exists e', agree (scope (context_of W)) e e' /\ (scope (context_of W) <= scope (context_of W'))%N /\
      always (scope (context_of W')) e' (fits n W' s cost).

  Lemma fresh_variable {n e z e'} :
    agree (N.succ n) (set e n z) e' -> agree n e e' /\ eval e' (var n) == inject_Z z.
  Proof.
    intros H. split; [apply (agree_trans (agree_set e n z) H); lia |].
    rewrite eval_var, <- H, set_same by lia. easy.
  Qed.

  Lemma execute_sound {n i W s cost z s' e} : executes I i s z s' -> instruction_ok n i = true ->
    always (scope (context_of W)) e (fits n W s cost) -> extends n W (execute W i) s' (cost + z) e.
  Proof.
    destruct W as [k f t c]. unfold extends.
    intros [s0 v p z0 Hz | s0 v z0 | s0 v a | s0 a p Hz | s0 p Hz | s0 p z0 Hz] Hi H;
      cbn [execute instruction_ok context_of] in *; rewrite ?Z.add_0_r.
    - apply andb_prop in Hi as [_ Hp%scoped]. exists e. do 2 (split; [easy |]). intros e' [Hk Hf Ht Hc]%H.
      split; trivial. apply tracks_write; trivial. now rewrite (eval_tracked Hf Hp).
    - exists (set e (scope k) z0). split; [apply agree_set |]. split; [cbn; lia |].
      intros e' [[Hk Hf Ht Hc]%H Hv]%fresh_variable. split; trivial. now apply tracks_write.
    - apply andb_prop in Hi as [_ Ha]. exists (set e (scope k) (applied I s0 a)). split; [apply agree_set |].
      destruct (look_up t (substituted f a)) as [p |] eqn:E; (split; [cbn; lia |]);
        intros e' [[Hk Hf Ht Hc]%H Hv]%fresh_variable; pose proof (applied_tracked Hf Ha) as Happlied;
        split; trivial; cbn [own applications] in *.
      + apply tracks_write; trivial. now rewrite (look_up_sound Ht E), Happlied.
      + now apply tracks_write.
      + intros b q [[= <- <-] | Hin]; [now rewrite Happlied | auto].
    - apply andb_prop in Hi as [Hp%scoped Ha]. exists e. do 2 (split; [easy |]). intros e' [Hk Hf Ht Hc]%H.
      split; trivial. intros b q [[= <- <-] | Hin]; [| auto].
      cbn [own] in Hf. now rewrite (applied_tracked Hf Ha), (eval_tracked Hf Hp).
    - exists e. do 2 (split; [easy |]). intros e' [Hk Hf Ht Hc]%H. split; trivial.
      apply holds_app; [easy |]. intros q [<- | []]. now rewrite (eval_tracked Hf (scoped Hi)).
    - exists e. do 2 (split; [easy |]). intros e' [Hk Hf Ht Hc]%H. split; trivial. cbn [paid own] in *.
      now rewrite eval_add, inject_Z_plus, Hc, (eval_tracked Hf (scoped Hi)), Hz.
  Qed.

  Theorem code_sound {n l s z s'} : executes_all I l s z s' -> forallb (instruction_ok n) l = true ->
    forall W cost e, always (scope (context_of W)) e (fits n W s cost) ->
    extends n W (fold_left execute l W) s' (cost + z) e.
  Proof.
    induction 1 as [s | i l s a s1 b s2 Hi _ IH]; intros Hl W cost e H.
    { exists e. rewrite Z.add_0_r. now do 2 (split; [easy |]). }
    apply andb_prop in Hl as [Hok Hl]. destruct (execute_sound Hi Hok H) as (e1 & Ha1 & Hle1 & H1).
    destruct (IH Hl _ _ _ H1) as (e2 & Ha2 & Hle2 & H2). exists e2. rewrite Z.add_assoc.
    split; [exact (agree_trans Ha1 Ha2 Hle1) |]. split; [cbn [fold_left]; lia | easy].
  Qed.

  (** A call is one way to choose what it sets. *)
  Lemma call_chooses {O b s s0 z s'} : called O (calling b) s s0 -> executes_all I (code b) s0 z s' ->
    executes_all I (unpaired_code b) s z s'.
  Proof.
    unfold unpaired_code. intros [| c s1 cost r _] H; [easy |]. unfold received in H.
    apply (executes_first I _ _ _ 0%Z _ z _ (chooses I s1 _ cost)). revert H. generalize (set s1 (cost_to c) cost).
    induction (results_to c) as [| d l IH]; intros s2 H; [easy |].
    exact (executes_first I _ _ _ 0%Z _ z _ (chooses I s2 _ _) (IH _ H)).
  Qed.

  Lemma forward_sound {l s z s'} : executes_all I l s z s' ->
    forall assumed, pays_forward assumed l = true -> 0 <= eval s assumed -> (0 <= z)%Z.
  Proof.
    induction 1 as [| i l s a s1 b s2 Hi _ IH]; [easy |]. intros assumed H Hassumed.
    destruct Hi as [| | | | ? p Hp | s p z Hz]; cbn [pays_forward] in H; try exact (IH _ H (Qle_refl 0)).
    - exact (IH _ H Hp).
    - apply andb_prop in H as [Hpay H%IH]; [| easy]. enough (0 <= z)%Z by lia.
      rewrite Zle_Qle, <- Hz, <- eval_norm. change (inject_Z 0) with 0.
      apply orb_prop in Hpay as [E%(identical_sound s) | Hconstant]; [now rewrite <- E, eval_norm |].
      induction (norm p) as [| [c [| v m]] q IHq]; [easy | |];
        apply andb_prop in Hconstant as [[Hc%Qle_bool_iff ?]%andb_prop Hq%IHq]; [| easy].
      cbn [eval eval_monomial fst] in *. lra.
  Qed.
End Blocks.

Lemma tracks_receive {e n f s c cost z result r} : tracks e n f s -> eval e cost == inject_Z z ->
  (forall d, In d (results_to c) -> eval e (result (snd d)) == inject_Z (r (snd d))) ->
  tracks e n (receive f c cost result) (received c s z r).
Proof.
  intros H Hcost. unfold receive, received. generalize (tracks_write (cost_to c) _ _ H Hcost).
  generalize (write f (cost_to c) cost), (set s (cost_to c) z).
  induction (results_to c) as [| d l IH]; intros f1 s1 H1 Hresults; [easy |].
  apply IH; [apply tracks_write |]; auto using in_eq, in_cons.
Qed.

Lemma listed_in_iff l v : listed_in l v = true <-> In v l.
Proof.
  unfold listed_in. rewrite existsb_exists. split; [now intros (w & ? & ->%N.eqb_eq) |].
  exists v. now rewrite N.eqb_refl.
Qed.

Lemma tracks_argument {e n f s} c i : tracks e n f s -> forallb (integral_below n) (arguments c) = true ->
  eval e (subst f (or_zero (arguments c) i)) == inject_Z (values (passed c s) i).
Proof.
  intros Hf. unfold or_zero, values, passed. revert i.
  induction (arguments c) as [| p l IH]; intros i H; [easy |]. cbn [map get].
  apply andb_prop in H as [[Hi Hb]%andb_prop Hl]. destruct (i =? 0)%N; [| auto].
  now rewrite (eval_tracked Hf Hb), zeval_integral.
Qed.
