(** In an annotation that passes its rules, each step from a piece leads to a piece or to the exit,
    and is paid for. So is a whole call, by induction on the callee's run. *)

From Coq Require Import QArith List Bool Lia Lqa.
From Diffcost Require Import Syntax Semantics Booleans Polynomial Terms Trees Systems.
From Diffcost Require Import Lexicographic Annotations.
Import ListNotations.

Definition sign (s : side) (q : Q) : Q := match s with Upper => q | Lower => - q end.

Lemma eval_signed e s p : eval e (signed s p) == sign s (eval e p).
Proof. destruct s; [easy | apply eval_neg]. Qed.

Lemma potentials_sound {k from t l next e s now} :
  potentials_ok k from t l next = true -> holds e (facts k) -> bound_of s from = Some now ->
  exists q, next s = Some q /\ 0 <= sign s (eval e (share s from t now) - eval e (pays t) - eval e q).
Proof.
  intros [HU HL]%andb_prop He E.
  destruct s; [rename HU into H | rename HL into H]; rewrite E in H;
    apply given_true in H as (q & Eq & (c & _ & H%(proves_sound k e He))%given_true);
    exists q; cbn [signed sign] in *; now autorewrite with eval in H.
Qed.

Lemma descent_sound {k after d e e'} :
  holds e (facts k) -> (forall v, eval e (after v) == inject_Z (e' v)) ->
  forall rest n now next, descent_ok k after d rest now next = true ->
  (length now <= n)%nat -> (length next <= n)%nat ->
  descends n (map (eval e') next) (map (eval e) now).
Proof.
  intros He Hi.
  assert (Hhd : forall e l, hd 0 (map (eval e) l) = eval e (hd [] l)) by now intros ? [].
  assert (Htl : forall e l, tl (map (eval e) l) = map (eval e) (tl l)) by now intros ? [].
  induction rest as [| c rest IH]; intros n now next [H1%(proves_sound k e He) H2]%andb_prop Hn Hm;
    autorewrite with eval in H1; rewrite (eval_subst _ _ _ _ Hi) in H1.
  - apply (proves_sound k e He) in H2. rewrite eval_norm in H2. destruct n.
    + destruct now, next; simpl in *; lia || lra.
    + left. rewrite !Hhd. lra.
  - destruct n.
    + apply (IH O _ _ H2); destruct now, next; simpl in *; lia.
    + right. rewrite !Hhd, !Htl. split; [lra |].
      apply IH; trivial; destruct now, next; simpl in *; lia.
Qed.

Lemma values_carried e l v : values (map (zeval e) l) v = zeval e (or_zero l v).
Proof.
  unfold values, or_zero. revert v. induction l; intros v; [easy |]. cbn [map get]. now destruct (v =? 0)%N.
Qed.

Scheme takes_induction := Minimality for takes Sort Prop
with yields_induction := Minimality for yields Sort Prop.

Section Sound.
  Context {version : N} {S : system} {A : annotation}.
  Hypotheses (HS : well_formed S) (HA : annotation_ok version S A = true).

  Definition inside (p : piece) (c : state) (w : valuation) : Prop :=
    In p (pieces A) /\ fst c = location p /\
    agree (variables S) (snd c) w /\ holds w (invariant p) /\ knows w (piece_terms p).

  Lemma piece_passes {p} : In p (pieces A) -> piece_ok version S A p = true.
  Proof. exact (forallb_in (proj1 (andb_prop _ _ HA))). Qed.

  Definition rank_length p := match rank p with Some r => length r | None => O end.
  Definition longest := list_max (map rank_length (pieces A)).

  Lemma rank_short {p r} : In p (pieces A) -> rank p = Some r -> (length r <= longest)%nat.
  Proof.
    intros Hp E. assert (H := proj1 (list_max_le (map rank_length (pieces A)) _) (le_n _)).
    rewrite Forall_map, Forall_forall in H. specialize (H p Hp).
    unfold rank_length at 1 in H. now rewrite E in H.
  Qed.

  Lemma inside_not_exit {p c w} : inside p c w -> ~ at_exit c.
  Proof.
    intros (Hp & E & _). unfold at_exit. rewrite E.
    now destruct (all_true _ (piece_passes Hp)) as [?%negb_true_iff%N.eqb_neq _].
  Qed.

  (** The result, if there is one, has the facts that its procedure ensures. *)
  Definition as_ensured (result : option (N * list Z)) : Prop :=
    match result with Some (procedure, l) => holds (values l) (ensured A procedure) | None => True end.

  Lemma ensured_sound {t mark e e'} : In t (transitions S) -> resumes t = mark \/ returns t = mark ->
    agree (readable S) e e' -> holds e' (ensured_of A mark) <-> as_ensured (carried e mark).
  Proof.
    intros Ht Hm Ha. destruct mark as [[procedure l] |]; [| easy]. apply (marks_sound HS Ht) in Hm.
    assert (E : forall q, eval e' (subst (or_zero l) q) == eval (values (map (zeval e) l)) q).
    { intros q. apply eval_subst. intros v. rewrite values_carried. unfold or_zero.
      destruct (get l v) as [p |] eqn:Hp; [| easy]. destruct (andb_prop _ _ (forallb_in Hm (get_in Hp))) as [? Hb].
      rewrite <- (eval_below Hb Ha). now apply zeval_integral. }
    split; cbn.
    - intros H q Hq. rewrite <- E. now apply H, in_map.
    - intros H ? (q & <- & Hq)%in_map_iff. rewrite E. auto.
  Qed.

  (** * One transition *)

  (** A transition from a piece reaches a leaf, whose valuation stands for both the piece's values and
      the step's. *)
  Lemma fire_reaches_leaf {p c w t e z c'} : inside p c w -> fires S t e c z c' ->
    as_ensured (carried e (resumes t)) ->
    exists e' k l, step_ok version S A p t k l = true /\ meets e' k /\ agree (readable S) e e' /\
      (forall q, over (piece_variable S A) q = true -> eval w q = eval e' q) /\
      inject_Z z == eval e' (pays t) /\ fst c' = target t /\
      forall v, (v < variables S)%N -> inject_Z (snd c' v) == eval e' (updated t v).
  Proof.
    intros (Hp & El & Hw & Hinv & Hterms) Hfire Hresult. destruct Hfire as [s cost s' Ht He Hg Hc Hu].
    destruct (all_true _ (piece_passes Hp)) as (_ & Hscope & _ & _ & Htrees & _ & _ & Bterms & _).
    destruct (transition_sound HS Ht) as (_ & Hgb & _ & Hcb & _ & Hub).
    destruct (pairwise_in Htrees (a := t)) as [nodes Htree].
    { apply filter_In. split; [easy | now apply N.eqb_eq]. }
    set (both := fun v => if (v <? readable S)%N then e v else w v).
    assert (Hstep : forall e', agree (all_variables S A) both e' -> agree (readable S) e e').
    { intros e' Ha v Hv. rewrite <- Ha by (unfold all_variables; lia).
      unfold both. now rewrite (proj2 (N.ltb_lt _ _) Hv). }
    assert (Hpiece : forall e', agree (all_variables S A) both e' ->
      forall v, piece_variable S A v = true -> w v = e' v).
    { intros e' Ha v. unfold piece_variable.
      rewrite orb_true_iff, andb_true_iff, !N.ltb_lt, N.leb_le. intros Hv.
      rewrite <- Ha by (unfold all_variables, readable in *; lia).
      unfold both. destruct (N.ltb_spec v (readable S)); [| easy].
      rewrite <- Hw, <- He by lia. easy. }
    assert (Hboth : agree (all_variables S A) both both) by easy.
    destruct (tree_sound _ _ _ _ _ _ both Htree) as (e' & k & l & Ha & Hk & Hl).
    - repeat apply holds_app.
      + intros q Hq. rewrite <- (eval_over _ _ _ _ (forallb_in Hscope Hq) (Hpiece _ Hboth)). auto.
      + now apply (holds_below Hgb (Hstep _ Hboth)).
      + now apply (ensured_sound Ht (or_introl eq_refl) (Hstep _ Hboth)).
    - exact (knows_over Bterms (Hpiece _ Hboth) Hterms).
    - exists e', k, l. rewrite <- (eval_below Hcb (Hstep _ Ha)). do 3 (split; [auto |]). repeat split; trivial.
      + intros q Hq. exact (eval_over _ _ _ _ Hq (Hpiece _ Ha)).
      + intros v Hv. rewrite <- (eval_below (Hub v Hv) (Hstep _ Ha)). now apply Hu.
  Qed.

  (** What is left of a piece's potential or anti-potential, once a step is paid for. *)
  Definition remainder : Type := side -> poly -> Q.

  Definition less (w : valuation) (z : Z) : remainder := fun _ q => eval w q - inject_Z z.

  Definition suffices (p : piece) (left : remainder) : Prop :=
    dead p = false /\ forall s q, bound_of s p = Some q -> 0 <= sign s (left s q).

  Record leads (p : piece) (w : valuation) (left : remainder) (p' : piece) (w' : valuation) : Prop := {
    leads_dead : dead p' = false -> dead p = false;
    leads_progress : present (progress p) = true -> present (progress p') = true;
    leads_bound : dead p' = false -> forall s q, bound_of s p = Some q ->
      exists q', bound_of s p' = Some q' /\ 0 <= sign s (left s q - eval w' q');
    leads_rank : forall r, rank p = Some r ->
      exists r', rank p' = Some r' /\ descends longest (map (eval w') r') (map (eval w) r) }.

  Definition lands (p : piece) (w : valuation) (left : remainder) (c' : state) : Prop :=
    at_exit c' /\ suffices p left \/ exists p' w', inside p' c' w' /\ leads p w left p' w'.

  Lemma fire_sound {p c w t e z c'} : inside p c w -> fires S t e c z c' ->
    as_ensured (carried e (resumes t)) ->
    as_ensured (carried e (returns t)) /\ lands p w (fun s q => eval w (share s p t q) - inject_Z z) c'.
  Proof.
    intros Hin Hfire Hresult. pose proof (fires_listed Hfire) as Ht.
    destruct (fire_reaches_leaf Hin Hfire Hresult)
      as (e' & k & l & [[Hensures _]%andb_prop H]%andb_prop & [Hk Hknown] & Ha & Hw & Hz & Hl & Hu).
    split.
    { apply (ensured_sound Ht (or_intror eq_refl) Ha). destruct (returns t); [| easy].
      intros q [? Hq]%(pairwise_in Hensures). exact (proves_sound k e' Hk _ _ Hq). }
    destruct Hin as [Hp _].
    destruct (all_true _ (piece_passes Hp)) as (_ & _ & Hb & Hr & _ & _ & _ & _ & Hreserve & Hanti & _).
    assert (Hbound : forall s q, bound_of s p = Some q -> eval w (share s p t q) == eval e' (share s p t q)).
    { intros s q E. apply andb_prop in Hb as [HU [HL _]%andb_prop]. unfold share.
      destruct (enters t), (present (resumes t)); autorewrite with eval; rewrite !Hw; try easy.
      all: destruct s; trivial; now rewrite E in *. }
    destruct (to l) as [a |]; [right | left].
    - apply given_true in H as (p' & Hp'%get_in & H).
      apply all_true in H as (El%N.eqb_eq & Hdead & Hprogress & Hg & Hinv & Hterms & Hpot & Hrank & _).
      assert (Hi : forall v, integral (after S t a v) = true).
      { intros v. unfold after. destruct (v <? readable S)%N;
          [apply (transition_sound HS Ht) | apply (values_integral _ Hg)]. }
      exists p', (image e' (after S t a)). split; [repeat split | split]; trivial.
      + congruence.
      + intros v Hv. apply inject_Z_injective. unfold image. rewrite <- zeval_integral by easy.
        unfold after, readable. destruct (N.ltb_spec v (variables S + choices S)); [auto | lia].
      + apply (proves_each_sound k e' Hk _ _ _ Hi Hinv).
      + exact (confirms_sound Hknown Hi Hterms).
      + intros E. rewrite E in Hdead. now destruct (dead p).
      + intros E. now rewrite E in Hprogress.
      + intros E s q Eq. rewrite E in Hpot.
        destruct (potentials_sound Hpot Hk Eq) as (next & Enext & H).
        destruct (bound_of s p') as [q' |]; [injection Enext as <- | easy].
        exists q'. split; [easy |]. apply Hbound in Eq.
        pose proof (eval_image e' _ q' Hi). destruct s; cbn [sign] in *; lra.
      + intros r E. rewrite E in Hrank, Hr.
        apply given_true in Hrank as (r' & E' & (d & _ & H)%given_true).
        exists r'. split; [easy |].
        rewrite (map_ext_in (eval w) (eval e')) by (intros q Hq; apply Hw, (forallb_in Hr Hq)).
        apply (descent_sound Hk (fun v => zeval_integral e' _ (Hi v)) _ _ _ _ H (rank_short Hp E) (rank_short Hp' E')).
    - apply all_true in H as (El%N.eqb_eq & Hdead%negb_true_iff & Hpot & _).
      split; [unfold at_exit; congruence |]. split; [easy |]. intros s q Eq.
      destruct (potentials_sound Hpot Hk Eq) as (next & [= <-] & H).
      apply Hbound in Eq. destruct s; cbn [sign eval] in *; lra.
  Qed.

  (** * Calls *)

  Lemma lands_with_more {p w left more c'} : lands p w left c' ->
    (forall s q, bound_of s p = Some q -> 0 <= sign s (more s q - left s q)) -> lands p w more c'.
  Proof.
    intros [(? & ? & H) | (p' & w' & ? & [? ? H ?])] Hmore; [left | right; exists p', w'].
    - do 2 (split; [easy |]). intros s q E. specialize (H s q E). apply Hmore in E. destruct s; cbn [sign] in *; lra.
    - split; [easy |]. split; trivial. intros Hlive s q E. destruct (H Hlive s q E) as (q' & ? & ?).
      exists q'. split; [easy |]. apply Hmore in E. destruct s; cbn [sign] in *; lra.
  Qed.

  Lemma leads_suffices {p w left p' w' z} : leads p w left p' w' -> suffices p' (less w' z) ->
    suffices p (fun s q => left s q - inject_Z z).
  Proof.
    intros [Hdead _ Hbound _] [Hlive Hnext]. split; [auto |]. intros s q E.
    destruct (Hbound Hlive s q E) as (q' & E'%Hnext & H). unfold less in E'. destruct s; cbn [sign] in *; lra.
  Qed.

  Lemma suffices_before {p w a c' b} : lands p w (less w a) c' -> ~ at_exit c' ->
    (forall p' w', inside p' c' w' -> suffices p' (less w' b)) -> suffices p (less w (a + b)).
  Proof.
    intros [[? _] | (p' & w' & Hin & Hleads)] Hrunning Hnext; [easy |].
    destruct (leads_suffices Hleads (Hnext _ _ Hin)) as [Hlive H]. split; [easy |]. intros s q E%H.
    unfold less in *. destruct s; cbn [sign] in *; rewrite inject_Z_plus; lra.
  Qed.

  Lemma enter_sound {p c w t e z c'} : inside p c w -> fires S t e c z c' -> enters t = true ->
    exists p' w', inside p' c' w' /\ leads p w (fun s q => eval w (share s p t q) - inject_Z z) p' w'.
  Proof.
    intros Hin Hfire E. apply (marks_sound HS (fires_listed Hfire)) in E as [E Htarget].
    destruct (fire_sound Hin Hfire) as [_ [[Hexit _] | H]]; [now rewrite E | now destruct Hfire | easy].
  Qed.

  Lemma yields_running {c z result} : yields S c z result -> ~ at_exit c.
  Proof. intros [? ? ? ? ? ? [? H]%takes_fires | ? ? ? ? ? ? ? [? H]%takes_fires]; exact (exit_fires_none HS H). Qed.

  (** The facts that a callee ensures, and its cost, come from the induction's hypothesis. *)
  Theorem calls_sound : forall t e c z c', takes S t e c z c' -> forall p w, inside p c w ->
    as_ensured (carried e (returns t)) /\ lands p w (less w z) c'.
  Proof.
    apply (takes_induction S
      (fun t e c z c' => forall p w, inside p c w -> as_ensured (carried e (returns t)) /\ lands p w (less w z) c')
      (fun c z result => forall p w, inside p c w -> as_ensured (Some result) /\ suffices p (less w z))).
    - intros t e c z c' Hfire Eenters Eresumes p w Hin.
      destruct (fire_sound Hin Hfire) as [? H]; [now rewrite Eresumes |]. split; [easy |].
      apply (lands_with_more H). intros s q _. unfold less, share. rewrite Eenters, Eresumes.
      destruct s; cbn [sign present given]; rewrite eval_norm; lra.
    - intros t0 e0 t e c a callee b result z c' Henter E0 _ IH Hresume E p w Hin.
      destruct (enter_sound Hin Henter E0) as (p0 & w0 & [Hresult Hcallee]%IH & Hleads).
      destruct (fire_sound Hin Hresume) as [? H]; [now rewrite E |]. split; [easy |].
      apply (lands_with_more H). intros s q Hq%(leads_suffices Hleads Hcallee).
      destruct (marks_sound HS (fires_listed Hresume)) as (_ & Hapart & _). unfold less, share in *.
      rewrite E0 in Hq. destruct (resumes t), (enters t); try easy; [now destruct Hapart |].
      destruct s; cbn [sign present given] in *; autorewrite with eval; rewrite eval_norm in Hq; lra.
    - intros t e c z c' result [? Hfire]%takes_fires IH E p w [Hresult H]%IH.
      rewrite E in Hresult. split; [easy |]. destruct H as [[_ ?] | (p' & w' & Hrunning%inside_not_exit & _)]; [easy |].
      destruct Hfire as [s cost s' Ht]. apply (marks_sound HS Ht) in Hrunning. now rewrite Hrunning in E.
    - intros t e c a c' b result _ IH Hrunning%yields_running Hrest p w [_ H]%IH.
      split; [| apply (suffices_before H Hrunning), Hrest].
      destruct H as [[? _] | (p' & w' & [? _]%Hrest & _)]; easy.
  Qed.

  Corollary step_sound {p c w z c'} : inside p c w -> step Any S c z c' -> lands p w (less w z) c'.
  Proof. intros Hin [t e H _]. now apply (calls_sound _ _ _ _ _ H). Qed.
End Sound.

Arguments inside : clear implicits.
Arguments longest : clear implicits.
