(** Once the joint pieces pass their rules, the difference system has a run for each pair of finishing
    runs, which costs at least their difference. With ranks, the new version ends where the old does.
    Both proofs are by induction on the length of finishing runs, so a shared loop needs no bound. *)

From Coq Require Import QArith List Bool Lia Lqa.
From Diffcost Require Import Runs Syntax Semantics Booleans Polynomial Trees Systems Lexicographic.
From Diffcost Require Import Annotations StepsSound Joint Blocks JointTrees.
Import ListNotations.

(** A finishing run with this many steps, its cost, and the values that it ends with. *)
Inductive ends_in (step : state -> Z -> state -> Prop) : nat -> state -> Z -> valuation -> Prop :=
| ends_here c : at_exit c -> ends_in step O c 0 (snd c)
| ends_later n c a c' b s : step c a c' -> ends_in step n c' b s -> ends_in step (S n) c (a + b) s.

Lemma path_ends {step c z c'} : path step c z c' -> at_exit c' -> exists n, ends_in step n c z (snd c').
Proof.
  intros H Hexit. induction H as [| ? ? ? ? ? ? _ IH]; [exists O; now constructor |].
  destruct (IH Hexit) as [n ?]. exists (S n). econstructor; eauto.
Qed.

Lemma exit_rests {I O G c z c'} : moves I O G c z c' -> ~ at_exit c.
Proof. now intros []. Qed.

Lemma ends_at_exit {I O G n c z s} : ends_in (moves I O G) n c z s -> at_exit c -> z = 0%Z /\ s = snd c.
Proof. intros [| ? ? ? ? ? ? Hmove] Hexit; [easy | now destruct (exit_rests Hmove)]. Qed.

Lemma no_refund {I O G n c z s} : never_refunds G = true -> ends_in (moves I O G) n c z s -> (0 <= z)%Z.
Proof.
  intros HG. induction 1 as [| ? ? ? ? ? ? Hmove]; [easy |]. destruct Hmove as [? ? ? ? ? ? ? ? _ Eb _ Hcode].
  pose proof (forward_sound I Hcode _ (forallb_in HG (get_in Eb)) (Qle_refl 0)). lia.
Qed.

Lemma assigned_in {l v p} : assigned l v = Some p -> In (v, p) l.
Proof.
  induction l as [| [w q] l IH]; [easy |]. simpl.
  destruct (N.eqb_spec w v) as [-> |]; [intros [= ->] |]; auto.
Qed.

Section Sound.
  Context {M : shared_model} {J : joint_proof} {F : frame} {relative : bool}.
  Hypotheses (HM : forall r, program_ok (program_for M r) = true) (HD : well_formed (difference J)).
  Hypothesis HJ : pieces_ok M J F relative = true.
  Context {I : interpretation} {O : version -> oracle}.
  Hypothesis HO : summaries_hold (callable F) (summarised F) O.

  Let runs r := moves I (O r) (program_for M r).

  Let mirror := @mirrors M J I.

  (** The states lie in the piece, where [w] gives the values of its variables. *)
  Record within (p : joint_piece) (cs : version -> state) (cd : state) (w : valuation) : Prop := {
    within_listed : In p (joint_pieces J);
    within_runners : forall r, fst (cs r) = location_of p r /\
      forall v, (v < width (program_for M r))%N -> snd (cs r) v = w (first_of M J r + v)%N;
    within_follower : fst cd = difference_at p /\ agree (variables (difference J)) (snd cd) w;
    within_definitions : forall v q, In (v, q) (definitions p) -> eval w q == inject_Z (w v);
    within_known : tabulates I w (known p);
    within_invariant : holds w (joint_invariant p) }.

  Lemma piece_checked {p} : In p (joint_pieces J) -> joint_piece_ok M J F relative p = true.
  Proof. exact (forallb_in (proj1 (andb_prop _ _ HJ))). Qed.

  Lemma difference_flat : has_calls (difference J) = false.
  Proof. apply negb_true_iff, (andb_prop _ _ HJ). Qed.

  Lemma root_mirrors {p cs cd w} : within p cs cd w -> always (scope_of M J p) w (mirror (root M J p) cs cd 0).
  Proof.
    intros [Hp Hr [Ed Hd] Hdefs Hknown Hinv] e Ha.
    destruct (all_true _ (piece_checked Hp)) as (Bdefs & Bknown & Binv & _).
    assert (Hdefined : forall v, (v < first_ghost M J)%N -> eval e (defined p v) == inject_Z (w v)).
    { intros v Hv. unfold defined. destruct (assigned (definitions p) v) as [q |] eqn:E.
      - apply assigned_in in E. destruct (andb_prop _ _ (forallb_in Bdefs E)) as [Hq _]. cbn [snd] in Hq.
        rewrite eval_norm, <- (eval_below Hq Ha). auto.
      - rewrite eval_var, Ha; [easy | unfold scope_of; lia]. }
    split; cbn [root context_at facts runners follower table_at balance]; [| | | | easy].
    - intros q (q' & <- & Hq)%in_map_iff. rewrite eval_norm. now apply (holds_below Binv Ha).
    - intros r. split; [apply Hr |]. intros v Hv. cbn [snd]. rewrite (proj2 (Hr r)) by easy.
      apply Hdefined. unfold first_ghost, first_of. destruct r; cbn [program_for] in Hv; lia.
    - split; [easy |]. intros v Hv. cbn [snd]. rewrite Hd by easy. apply Hdefined. unfold first_ghost, first_of. lia.
    - intros a q ([b q'] & [= <- <-] & Hin)%in_rev%in_map_iff. cbn [fst snd].
      destruct (andb_prop _ _ (forallb_in Bknown Hin)) as [Hq Hargs]. cbn [fst snd] in *.
      rewrite eval_norm, <- (eval_below Hq Ha), (applied_substituted I e var w); [auto |].
      intros x Hx. rewrite (eval_below (forallb_in Hargs Hx) Ha). apply eval_subst, eval_var.
  Qed.

  Lemma initial_mirrors {P region x} : forallb (below (inputs P)) region = true -> holds x region ->
    always (inputs P) x (mirror (initial_machine (inputs P) region) (fun _ => initial P x) (initial P x) 0).
  Proof.
    intros Hb Hx e Ha.
    assert (H : forall n, follows e n (0%N, fun v => if (v <? inputs P)%N then var v else []) (initial P x)).
    { split; [easy |]. intros v _. cbn [snd initial].
      destruct (N.ltb_spec v (inputs P)); [now rewrite eval_var, Ha | easy]. }
    split; [| intros r; apply H | apply H | easy | easy].
    intros q (q' & <- & Hq)%in_map_iff. rewrite eval_norm. now apply (holds_below Hb Ha).
  Qed.

  Lemma entry_mirrors {p S x y} : alike p S x y ->
    always (2 * parameters p) (fun v => if (v <? parameters p)%N then values x v else values y (v - parameters p)%N)
      (mirror (entry_machine (parameters p) (apart S))
        (fun r => entry_state p (match r with Old => x | New => y end)) (entry_state p x) 0).
  Proof.
    intros Halike e Ha. split; [easy | intros [] | | easy | easy]; (split; [easy |]); intros v _;
      cbn [entry_machine runners follower entry_state snd]; destruct (N.ltb_spec v (parameters p)) as [Hv |];
      try easy; destruct (listed_in (apart S) v) eqn:E; rewrite eval_var, <- Ha by lia;
      match goal with |- context [(?x <? ?y)%N] => destruct (N.ltb_spec x y) end; try easy; try lia.
    - now replace (parameters p + v - parameters p)%N with v by lia.
    - now rewrite Halike.
  Qed.

  Lemma is_at_sound {m cs cd owed e a b d} : mirror m cs cd owed e -> is_at m a b d = true ->
    fst (cs Old) = a /\ fst (cs New) = b /\ fst cd = d.
  Proof.
    intros [_ Hr [-> _] _ _] (?%N.eqb_eq & ?%N.eqb_eq & ?%N.eqb_eq & _)%all_true.
    now rewrite (proj1 (Hr Old)), (proj1 (Hr New)).
  Qed.

  Lemma lands_sound {m a p cs cd owed e} :
    In p (joint_pieces J) -> lands M J m a p = true -> mirror m cs cd owed e ->
    exists w cd', within p cs cd' w /\ (joint_dead p = false -> cd' = cd) /\
      forall v, eval e (held M J m a v) == inject_Z (w v).
  Proof.
    intros Hp (Hat & Hghosts & Hdefs & Hknown & Hinv & _)%all_true Hm.
    destruct (is_at_sound Hm Hat) as (Eold & Enew & Ed). destruct Hm as [Hk Hr [_ Hd] Ht _].
    set (w := by_range M J (snd cd) (fun r => snd (cs r)) (fun g => zeval e (or_zero (ghost_values a) g))).
    assert (Hw : forall v, eval e (held M J m a v) == inject_Z (w v)).
    { intros v. unfold held, w, by_range, first_ghost, first_of.
      repeat match goal with |- context [(?x <? ?y)%N] => destruct (N.ltb_spec x y) end.
      - now apply Hd.
      - apply (Hr Old). cbn. lia.
      - apply (Hr New). cbn. lia.
      - apply zeval_integral, (values_integral _ Hghosts). }
    pose proof (fun q => eval_subst e w _ q Hw) as Hsubst. exists w, (difference_at p, snd cd).
    split; [split | split]; trivial.
    - intros r. split; [now destruct r |]. intros v Hv. unfold w, by_range, first_ghost, first_of.
      destruct r; cbn [program_for] in Hv;
        repeat match goal with |- context [(?x <? ?y)%N] => destruct (N.ltb_spec x y) end;
        try lia; f_equal; lia.
    - split; [easy |]. intros v Hv%N.ltb_lt. unfold w, by_range, first_of. now rewrite Hv.
    - intros v q H%(forallb_in Hdefs)%(identical_sound e). cbn [fst snd] in H.
      now rewrite eval_norm, Hw, Hsubst in H.
    - intros b q (value & E & H%(identical_sound e))%(forallb_in Hknown)%given_true. cbn [fst snd] in *.
      now rewrite <- Hsubst, <- H, (look_up_sound I Ht E), (applied_substituted I e _ w).
    - intros q Hq. destruct (pairwise_in Hinv Hq) as [c Hc%(proves_sound _ e Hk)]. now rewrite Hsubst in Hc.
    - intros Hlive. rewrite Hlive in Ed. rewrite <- Ed. now destruct cd.
  Qed.

  (** * Cost *)

  Definition one_if (b : bool) : nat := if b then 1 else 0.

  (** The difference system pays for all pairs of finishing runs that have at most [n] steps, counting
      one for those that are already taken. *)
  Definition covers (n : nat) (is_dead : bool) (flags : version -> bool) cs cd (owed : Z) : Prop :=
    forall i j a b old new, ends_in (runs Old) i (cs Old) a old -> ends_in (runs New) j (cs New) b new ->
    (i + j + one_if (flags Old || flags New) <= n)%nat ->
    is_dead = false /\ (forall v, In v (equal_at_exit F) -> old v = new v) /\
    exists d, finishes (step Any (difference J)) at_exit cd d /\ (owed + b - a <= d)%Z.

  Lemma balances_sound {is_dead m l cs cd owed e} :
    balances is_dead m l = true -> mirror m cs cd owed e -> is_dead = false /\ (owed <= 0)%Z.
  Proof.
    intros [Hlive%negb_true_iff (c & _ & H)%given_true]%andb_prop [Hk _ _ _ Hb]. split; [easy |].
    apply (proves_sound _ e Hk) in H. rewrite eval_neg, Hb in H. rewrite Zle_Qle.
    change (inject_Z 0) with 0. lra.
  Qed.

  Lemma tree_covers n {is_dead rank m nodes cs cd e} :
    (forall k p cs cd w, (k < n)%nat -> within p cs cd w -> covers k (joint_dead p) (fun _ => false) cs cd 0) ->
    joint_walk M J F relative (arrives M J F relative is_dead rank) [m] nodes = true ->
    always (scope (context_at m)) e (mirror m cs cd 0) -> covers n is_dead (moved m) cs cd 0.
  Proof.
    intros IH H. refine (joint_tree_sound I O HO HM HD difference_flat _ _ e (covers n is_dead) _ _ _ _ _ _ _ _ _ H eq_refl).
    all: clear H cs cd.
    - intros flags cs cd owed Hrunning Hforward Enone Hnext i j a b old new Ha Hb Hn.
      pose proof (no_refund Hforward Ha). assert (0 < i)%nat by (destruct Ha; [easy | lia]).
      destruct (Hnext 0%nat j 0%Z b _ new (ends_here _ (1%N, snd (cs Old)) eq_refl) Hb) as (? & _ & d & ? & ?); [cbn; lia |].
      rewrite Enone. do 2 (split; [easy |]). exists d. split; [easy | lia].
    - intros flags cs cd owed [] Hrunning _ Hnext i j a b old new Ha Hb Hn.
      + inversion Ha as [| i' ? z c rest ? Hmove Hrest]; subst; [easy |].
        destruct (Hnext _ _ Hmove i' j _ _ _ _ Hrest Hb) as (? & ? & d & ? & Hd); [cbn; lia |].
        do 2 (split; [easy |]). exists d. split; [easy | cbn in Hd; lia].
      + inversion Hb as [| j' ? z c rest ? Hmove Hrest]; subst; [easy |].
        destruct (Hnext _ _ Hmove i j' _ _ _ _ Ha Hrest) as (? & ? & d & ? & Hd); [cbn; rewrite orb_true_r; cbn; lia |].
        do 2 (split; [easy |]). exists d. split; [easy | cbn in Hd; lia].
    - intros flags cs cd owed z c Hstep Hnext i j a b old new Ha Hb Hn.
      destruct (Hnext i j a b old new Ha Hb Hn) as (? & ? & d & ? & ?). do 2 (split; [easy |]).
      exists (z + d)%Z. split; [eauto using finishes_after, path_one | lia].
    - intros m' l cs cd owed e' [Hmoved H]%andb_prop _ Hm i j a b old new Ha Hb Hn. rewrite Hmoved in Hn.
      destruct (joins l) as [arrival |].
      + apply given_true in H as (p & Hp%get_in & (Hlands & Hbalance & _)%all_true).
        destruct (lands_sound Hp Hlands Hm) as (w & cd' & Hw & Hsame & _).
        destruct (IH (i + j)%nat _ _ _ _ ltac:(cbn in Hn; lia) Hw i j a b old new Ha Hb) as (Hlive & ? & d & ? & ?);
          [cbn; lia |].
        rewrite Hlive in Hbalance. rewrite <- (Hsame Hlive). destruct (balances_sound Hbalance Hm).
        do 2 (split; [easy |]). exists d. split; [easy | lia].
      + apply andb_prop in H as [(Eold & Enew & Ed)%(is_at_sound Hm) [Hagrees Hbalance]%andb_prop].
        destruct (balances_sound Hbalance Hm), (ends_at_exit Ha Eold) as [-> ->], (ends_at_exit Hb Enew) as [-> ->].
        split; [easy |]. split; [| exists 0%Z; split; [exists cd; split; [constructor | easy] | lia]].
        intros v (Hold%N.ltb_lt & Hnew%N.ltb_lt & E%(identical_sound e') & _)%(forallb_in Hagrees)%all_true.
        pose proof (fun r => proj2 (mirrors_runners _ _ _ _ _ _ Hm r) v) as Htracks.
        rewrite !eval_norm, (Htracks Old Hold), (Htracks New Hnew) in E. now apply inject_Z_injective.
    - intros flags flags' cs cd owed E. unfold covers. now rewrite !E.
  Qed.

  Lemma pieces_cover n : forall p cs cd w, within p cs cd w -> covers n (joint_dead p) (fun _ => false) cs cd 0.
  Proof.
    induction n as [n IH] using lt_wf_ind. intros p cs cd w Hw.
    destruct (all_true _ (piece_checked (within_listed _ _ _ _ Hw))) as (_ & _ & _ & _ & H & _).
    refine (tree_covers n _ H (root_mirrors Hw)). eauto.
  Qed.

  Theorem pairing_bounds {m nodes cs cd e a b old new} :
    start_ok M J F relative m nodes = true -> (forall r, moved m r = false) ->
    always (scope (context_at m)) e (mirror m cs cd 0) ->
    path (runs Old) (cs Old) a old -> at_exit old -> path (runs New) (cs New) b new -> at_exit new ->
    (forall v, In v (equal_at_exit F) -> snd old v = snd new v) /\
    exists d, finishes (step Any (difference J)) at_exit cd d /\ (b - a <= d)%Z.
  Proof.
    intros H Hstill Hm Ha Hold Hb Hnew. destruct (path_ends Ha Hold) as [i Hi], (path_ends Hb Hnew) as [j Hj].
    refine (proj2 (tree_covers (i + j) _ H Hm i j a b _ _ Hi Hj _)); [eauto using pieces_cover |].
    rewrite !Hstill. cbn. lia.
  Qed.

  (** * Termination *)

  Hypothesis Hrelative : relative = true.

  (** Some sense in which the new version ends, which passes backwards over its steps. *)
  Variable stops : state -> Prop.
  Hypothesis stops_when : forall c, (~ at_exit c -> is_vouched_for (M := M) (F := F) O c) ->
    (forall z c', runs New c z c' -> stops c') -> stops c.

  Let longest := list_max (map (fun p => length (joint_rank p)) (joint_pieces J)).

  Lemma joint_rank_short {p} : In p (joint_pieces J) -> (length (joint_rank p) <= longest)%nat.
  Proof.
    assert (H := proj1 (list_max_le _ longest) (le_n _)). rewrite Forall_map, Forall_forall in H. apply H.
  Qed.

  (** The new version ends if the old one does so within [n] steps. *)
  Definition keeps_up (n : nat) (flags : version -> bool) (cs : version -> state) (_ : state) (_ : Z) :=
    forall i a s, ends_in (runs Old) i (cs Old) a s -> (i + one_if (flags Old) <= n)%nat -> stops (cs New).

  Lemma tree_keeps_up n {is_dead rank m nodes cs cd e} :
    (forall k p cs cd w, within p cs cd w ->
       (k < n)%nat \/ k = n /\ (forall now, rank = Some now ->
         descends longest (map (eval w) (joint_rank p)) (map (eval e) now)) ->
       keeps_up k (fun _ => false) cs cd 0) ->
    (forall now, rank = Some now -> (length now <= longest)%nat /\ forallb (below (scope (context_at m))) now = true) ->
    joint_walk M J F relative (arrives M J F relative is_dead rank) [m] nodes = true ->
    always (scope (context_at m)) e (mirror m cs cd 0) -> keeps_up n (moved m) cs cd 0.
  Proof.
    intros IH Hrank H. refine (joint_tree_sound I O HO HM HD difference_flat _ _ e (keeps_up n) _ _ _ _ _ _ _ _ _ H eq_refl).
    all: clear H cs cd.
    - intros flags cs cd owed Hrunning _ _ Hnext i a s Ha Hn.
      apply (Hnext 0%nat _ _ (ends_here _ (1%N, snd (cs Old)) eq_refl)). destruct Ha; [easy | cbn; lia].
    - intros flags cs cd owed [] Hrunning Hvouched Hnext i a s Ha Hn.
      + inversion Ha as [| i' ? z c rest ? Hmove Hrest]; [easy |]. apply (Hnext _ _ Hmove i' _ _ Hrest). cbn. lia.
      + apply stops_when; [auto |]. intros z c Hmove. exact (Hnext _ _ Hmove i a s Ha Hn).
    - easy.
    - intros m' l cs cd owed e' [_ H]%andb_prop Hroot Hm i a s Ha Hn. destruct (joins l) as [arrival |].
      + apply given_true in H as (p & Hp%get_in & (Hlands & _ & Hfalls & _)%all_true).
        destruct (lands_sound Hp Hlands Hm) as (w & cd' & Hw & _ & Hheld). rewrite Hrelative in Hfalls.
        destruct (moved m' Old); [apply (IH i _ _ _ _ Hw) with (2 := Ha); cbn in *; lia |].
        apply (IH n _ _ _ _ Hw) with (2 := Ha); [right; split; [easy |] | easy].
        intros now E. destruct (Hrank now E) as [Hshort Hb]. rewrite E in Hfalls.
        apply given_true in Hfalls as (d & _ & H).
        rewrite (map_ext_in (eval e) (eval e')) by (intros q Hq; apply (eval_below (forallb_in Hb Hq) Hroot)).
        exact (descent_sound (mirrors_facts _ _ _ _ _ _ Hm) Hheld _ _ _ _ H Hshort (joint_rank_short Hp)).
      + apply andb_prop in H as [(_ & Enew & _)%(is_at_sound Hm) _].
        apply stops_when; [easy |]. intros z c Hmove. now destruct (exit_rests Hmove).
    - intros flags flags' cs cd owed E. unfold keeps_up. now rewrite E.
  Qed.

  Lemma pieces_keep_up n : forall p cs cd w, within p cs cd w -> keeps_up n (fun _ => false) cs cd 0.
  Proof.
    induction n as [n IHn] using lt_wf_ind. intros p cs cd w.
    remember (map (eval w) (joint_rank p)) as now eqn:E. revert p cs cd w E.
    induction (descends_well_founded longest now) as [now _ IH]. intros p cs cd w -> Hw.
    pose proof (within_listed _ _ _ _ Hw) as Hp.
    destruct (all_true _ (piece_checked Hp)) as (_ & _ & _ & Hb & H & _).
    refine (tree_keeps_up n _ _ H (root_mirrors Hw)).
    - intros k p' cs' cd' w' Hw' [Hk | [-> Hfalls]]; eauto.
    - intros now [= <-]. auto using joint_rank_short.
  Qed.

  Theorem pairing_terminates {m nodes cs cd e cost} :
    start_ok M J F relative m nodes = true -> moved m Old = false ->
    always (scope (context_at m)) e (mirror m cs cd 0) ->
    finishes (runs Old) at_exit (cs Old) cost -> stops (cs New).
  Proof.
    intros H Hstill Hm (c & Hpath & Hexit). destruct (path_ends Hpath Hexit) as [i Ha].
    refine (tree_keeps_up i _ _ H Hm i cost _ Ha _); [eauto using pieces_keep_up | easy | rewrite Hstill; cbn; lia].
  Qed.
End Sound.
