(** Boolean tests on lists and options, and what their success says. *)

From Coq Require Import NArith List Bool Lia.
From Diffcost Require Import Semantics.
Import ListNotations.

Definition all (tests : list bool) : bool := forallb (fun b => b) tests.

Definition given {A} (o : option A) (test : A -> bool) : bool :=
  match o with Some a => test a | None => false end.

Definition whenever {A} (o : option A) (test : A -> bool) : bool :=
  match o with Some a => test a | None => true end.

Definition present {A} (o : option A) : bool := given o (fun _ => true).

(** The lists are equally long, and pass the test position by position. *)
Fixpoint pairwise {A B} (test : A -> B -> bool) (l : list A) (r : list B) : bool :=
  match l, r with
  | [], [] => true
  | a :: l, b :: r => test a b && pairwise test l r
  | _, _ => false
  end.

Definition size {A} (l : list A) : N := N.of_nat (length l).

Definition is_empty {A} (l : list A) : bool := match l with [] => true | _ => false end.

Definition range (n : N) : list N := map N.of_nat (seq 0 (N.to_nat n)).

Lemma all_true tests :
  all tests = true -> fold_right (fun b rest => b = true /\ rest) True tests.
Proof. induction tests; simpl; [trivial |]. rewrite andb_true_iff. tauto. Qed.

Lemma given_true {A} (o : option A) test :
  given o test = true -> exists a, o = Some a /\ test a = true.
Proof. destruct o; [eauto | discriminate]. Qed.

Lemma forallb_in {A} {test : A -> bool} {l a} : forallb test l = true -> In a l -> test a = true.
Proof. rewrite forallb_forall. auto. Qed.

Lemma pairwise_in {A B} {test : A -> B -> bool} {l r a} :
  pairwise test l r = true -> In a l -> exists b, test a b = true.
Proof.
  revert r. induction l; intros [| b r] H Hin; try easy.
  apply andb_prop in H as [? ?]. destruct Hin as [-> | ?]; eauto.
Qed.

Lemma pairwise_get {A B} {test : A -> B -> bool} {l r i a b} :
  pairwise test l r = true -> get l i = Some a -> get r i = Some b -> test a b = true.
Proof.
  revert r i. induction l; intros [| b' r] i H; try easy. apply andb_prop in H as [? ?]. cbn [get].
  destruct (i =? 0)%N; [congruence | eauto].
Qed.

Lemma get_in {A} {l : list A} {i a} : get l i = Some a -> In a l.
Proof.
  revert i. induction l; simpl; intros i; [easy |].
  destruct (i =? 0)%N; [intros [= ->] |]; eauto.
Qed.

Lemma get_below {A} {l : list A} {i a} : get l i = Some a -> (i < size l)%N.
Proof.
  unfold size. revert i. induction l; cbn [get length]; intros i H; [easy |].
  destruct (N.eqb_spec i 0); [| apply IHl in H]; lia.
Qed.

Lemma in_range n v : (v < n)%N -> In v (range n).
Proof. intros. apply in_map_iff. exists (N.to_nat v). rewrite in_seq. lia. Qed.

Lemma get_range {A} (f : N -> A) n v : (v < n)%N -> get (map f (range n)) v = Some (f v).
Proof.
  assert (H : forall len first i, (i < N.of_nat len)%N ->
    get (map f (map N.of_nat (seq first len))) i = Some (f (N.of_nat first + i)%N)).
  { induction len; intros first i Hi; [lia |]. cbn [seq map get].
    destruct (N.eqb_spec i 0); [| rewrite IHlen by lia]; do 2 f_equal; lia. }
  intros. apply (H _ O). lia.
Qed.
