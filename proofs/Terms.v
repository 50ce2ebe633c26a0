(** Written terms, known terms, and why looking a term up gives its value. *)

From Coq Require Import QArith List Bool.
From Diffcost Require Import Syntax Semantics Booleans Polynomial.
Import ListNotations.

Scheme Equality for function.

Definition arity (f : function) : N := match f with Log2 | Sqrt => 1 | _ => 2 end.

Definition term_ok (t : term) : bool := (size (snd t) =? arity (fst t))%N && forallb integral (snd t).

Definition term_over (scope : N -> bool) (t : term) : bool := forallb (over scope) (snd t).

Definition known_over (scope : N -> bool) (known : term * poly) : bool :=
  term_over scope (fst known) && over scope (snd known).

Definition on_arguments (f : poly -> poly) (t : term) : term := (fst t, map f (snd t)).

Definition same_term (t u : term) : bool := function_beq (fst t) (fst u) && pairwise identical (snd t) (snd u).

(** Looks up a term whose arguments are in normal form. *)
Definition value_of (known : list (term * poly)) (t : term) : option poly :=
  if term_over (fun _ => false) t then Some (const (inject_Z (term_value (values []) t)))
  else option_map snd (find (fun u => same_term t (fst u)) known).

(** After the substitution, each of a piece's terms is looked up, and is identical to its value. *)
Definition confirms (known : list (term * poly)) (s : N -> poly) : list (term * poly) -> bool :=
  forallb (fun '(t, p) => given (value_of known (on_arguments (subst s) t)) (identical (subst s p))).

(** * Values *)

Definition knows (e : valuation) (known : list (term * poly)) : Prop :=
  forall t p, In (t, p) known -> eval e p == inject_Z (term_value e t).

Lemma term_mapped e e' f t :
  (forall p, eval e (f p) == eval e' p) -> term_value e (on_arguments f t) = term_value e' t.
Proof.
  intros H. unfold term_value. cbn [on_arguments fst snd]. rewrite map_map. f_equal.
  apply map_ext. auto using zeval_equal.
Qed.

Lemma term_norm e t : term_value e (on_arguments norm t) = term_value e t.
Proof. apply term_mapped, eval_norm. Qed.

Lemma term_value_over {scope e e' t} :
  term_over scope t = true -> (forall v, scope v = true -> e v = e' v) -> term_value e t = term_value e' t.
Proof.
  intros Ht H. unfold term_value. f_equal. apply map_ext_in. intros p Hp. unfold zeval.
  now rewrite (eval_over _ _ _ _ (forallb_in Ht Hp) H).
Qed.

Lemma term_below {n e e' t} :
  term_over (fun v => v <? n)%N t = true -> agree n e e' -> term_value e t = term_value e' t.
Proof. intros Ht H. apply (term_value_over Ht). intros v Hv. now apply H, N.ltb_lt. Qed.

Lemma knows_over {scope known e e'} : forallb (known_over scope) known = true ->
  (forall v, scope v = true -> e v = e' v) -> knows e known -> knows e' known.
Proof.
  intros Hb H Hk t p Hin. destruct (andb_prop _ _ (forallb_in Hb Hin)) as [Ht Hp]. cbn [fst snd] in *.
  rewrite <- (eval_over _ _ _ _ Hp H), <- (term_value_over Ht H). auto.
Qed.

Lemma same_term_sound e t u : same_term t u = true -> term_value e t = term_value e u.
Proof.
  destruct t as [f l], u as [g r]. intros [E%internal_function_dec_bl H]%andb_prop.
  unfold term_value. cbn [fst snd] in *. f_equal; [easy |].
  revert r H. induction l; intros [| q r] H; try easy. apply andb_prop in H as [? ?].
  cbn [map]. f_equal; auto using zeval_equal, identical_sound.
Qed.

Theorem value_of_sound {e known t p} :
  knows e known -> value_of known t = Some p -> eval e p == inject_Z (term_value e t).
Proof.
  intros Hk. unfold value_of. destruct (term_over _ t) eqn:Ht.
  - intros E. replace p with (const (inject_Z (term_value (values []) t))) by congruence.
    now rewrite eval_const, (term_value_over Ht (e' := e)).
  - destruct (find _ _) as [[u q] |] eqn:E; [intros [= <-] | easy].
    apply find_some in E as [Hin ->%(same_term_sound e)]. auto.
Qed.

Lemma confirms_sound {e known s terms} : knows e known -> (forall v, integral (s v) = true) ->
  confirms known s terms = true -> knows (image e s) terms.
Proof.
  intros Hk Hs H t p (q & E%(value_of_sound Hk) & Hq%(identical_sound e))%(forallb_in H)%given_true.
  rewrite <- eval_image, Hq, E, (term_mapped e (image e s)); auto using eval_image. easy.
Qed.
