(** The rules for joint pieces. Blocks.v, JointTrees.v and JointSound.v prove what they ensure. *)

From Coq Require Import QArith List Bool.
From Diffcost Require Import Syntax Semantics Booleans Polynomial Trees Systems Annotations.
Import ListNotations.

(** A polynomial for each variable. *)
Definition store := N -> poly.

Definition write (f : store) (v : N) (p : poly) : store := fun w => if (w =? v)%N then p else f w.

(** Applications whose values are known, the latest first. *)
Definition table := list (application * poly).

Definition substituted (f : store) (a : application) : application := (fst a, map (subst f) (snd a)).

Fixpoint look_up (t : table) (a : application) : option poly :=
  match t with
  | [] => None
  | (b, p) :: rest =>
      if (if (fst a =? fst b)%N then pairwise identical (snd a) (snd b) else false)
      then Some p else look_up rest a
  end.

(** * One block *)

Record work := Work { context_of : context; own : store; applications : table; paid : poly }.

Definition widen (k : context) : context := Context (N.succ (scope k)) (facts k).

Definition execute (W : work) (i : instruction) : work :=
  let '(Work k f t c) := W in
  match i with
  | Assign v p => Work k (write f v (subst f p)) t c
  | Choose v => Work (widen k) (write f v (var (scope k))) t c
  | Apply v a =>
      match look_up t (substituted f a) with
      | Some p => Work (widen k) (write f v p) t c
      | None => Work (widen k) (write f v (var (scope k))) ((substituted f a, var (scope k)) :: t) c
      end
  | Equate a p => Work k f ((substituted f a, subst f p) :: t) c
  | Assume p => Work (assume k (subst f p)) f t c
  | Pay p => Work k f t (add c (subst f p))
  end.

(** * Trees *)

Definition runner : Type := N * store.

Definition put {A} (f : version -> A) (r : version) (a : A) : version -> A :=
  fun r' => match r, r' with Old, Old | New, New => a | _, _ => f r' end.

Record machine := Machine {
  context_at : context; runners : version -> runner; follower : runner;
  table_at : table; balance : poly; moved : version -> bool }.

Definition side_of (r : version) : side := match r with Old => Lower | New => Upper end.

Definition supposing (m : machine) (l : list poly) : machine :=
  Machine (Context (scope (context_at m)) (facts (context_at m) ++ l))
    (runners m) (follower m) (table_at m) (balance m) (moved m).

Definition rewritten (m : machine) (v : N) (p : poly) : machine :=
  let s := write var v p in
  let runner (r : runner) : runner := (fst r, fun w => subst s (snd r w)) in
  Machine (context_at m) (fun r => runner (runners m r)) (runner (follower m))
    (map (fun entry => (substituted s (fst entry), subst s (snd entry))) (table_at m))
    (balance m) (moved m).

Section Joint.
  Variables (M : shared_model) (J : joint_proof) (relative : bool).
  Let D := difference J.

  (** The machine at each exit of the block that version [r] is at. *)
  Definition stepped (m : machine) (r : version) (b : block) : list machine :=
    let W := fold_left execute (code b) (Work (context_at m) (snd (runners m r)) (table_at m) []) in
    map (fun exit =>
      supposing
        (Machine (context_of W) (put (runners m) r (fst exit, own W)) (follower m) (applications W)
           (add (balance m) (signed (side_of r) (paid W))) (put (moved m) r true))
        (map (subst (own W)) (snd exit)))
      (exits b).

  Definition with_choices (m : machine) (l : list poly) : store :=
    fun v => if (v <? variables D)%N then snd (follower m) v else or_zero l (v - variables D).

  Definition may_follow (m : machine) (l : take_leaf) (t : transition) : bool := all [
    (source t =? fst (follower m))%N; values_ok (choices D) (scope (context_at m)) (chosen l);
    proves_each (context_at m) (with_choices m (chosen l)) (guard t) (guard_by l)].

  Definition followed (m : machine) (l : take_leaf) (t : transition) : machine :=
    let s := with_choices m (chosen l) in
    Machine (context_at m) (runners m)
      (target t, fun v => match assigned (updates t) v with Some p => subst s p | None => s v end)
      (table_at m) (sub (balance m) (subst s (pays t))) (moved m).

  Section Walk.
    Variable leaf_ok : machine -> joint_leaf -> bool.

    Fixpoint joint_walk (open : list machine) (nodes : list joint_node) : bool :=
      match nodes, open with
      | [], [] => true
      | Steps r :: nodes, m :: open =>
          negb (fst (runners m r) =? 1)%N &&
          given (get (blocks (program_for M r)) (fst (runners m r))) (fun b =>
            joint_walk (stepped m r b ++ open) nodes)
      | Follows l :: nodes, m :: open =>
          given (get (transitions D) (taken l)) (fun t =>
            may_follow m l t && joint_walk (followed m l t :: open) nodes)
      | Equal v p above under :: nodes, m :: open =>
          let k := context_at m in
          all [(v <? scope k)%N; integral_below (scope k) p;
               proves k (sub (var v) (norm p)) above; proves k (sub (norm p) (var v)) under] &&
          joint_walk (rewritten m v p :: open) nodes
      | Splits p :: nodes, m :: open =>
          integral_below (scope (context_at m)) p &&
          joint_walk (supposing m [norm p] :: supposing m [sub (const (-1)) (norm p)] :: open) nodes
      | Refutes c :: nodes, m :: open => proves (context_at m) (const (-1)) c && joint_walk open nodes
      | Arrives l :: nodes, m :: open => leaf_ok m l && joint_walk open nodes
      | _, _ => false
      end.
  End Walk.

  (** * Pieces *)

  (** A piece's variables are the difference system's, the old version's, the new one's, and ghosts. *)
  Definition first_of (r : version) : N :=
    match r with Old => variables D | New => variables D + width (old_program M) end.

  Definition first_ghost : N := first_of New + width (new_program M).

  Definition scope_of (p : joint_piece) : N := first_ghost + joint_ghosts p.

  Definition location_of (p : joint_piece) (r : version) : N :=
    match r with Old => old_at p | New => new_at p end.

  Definition by_range {A} (follower : N -> A) (runner : version -> N -> A) (ghost : N -> A) (v : N) :=
    if (v <? first_of Old)%N then follower v else
    if (v <? first_of New)%N then runner Old (v - first_of Old)%N else
    if (v <? first_ghost)%N then runner New (v - first_of New)%N else ghost (v - first_ghost)%N.

  Definition held (m : machine) (a : arrival) : store :=
    by_range (snd (follower m)) (fun r => snd (runners m r)) (or_zero (ghost_values a)).

  Definition is_at (m : machine) (old new difference : N) : bool := all [
    (fst (runners m Old) =? old)%N; (fst (runners m New) =? new)%N; (fst (follower m) =? difference)%N].

  Definition lands (m : machine) (a : arrival) (p : joint_piece) : bool :=
    let s := held m a in all [
      is_at m (old_at p) (new_at p) (if joint_dead p then fst (follower m) else difference_at p);
      values_ok (joint_ghosts p) (scope (context_at m)) (ghost_values a);
      forallb (fun d => identical (norm (s (fst d))) (subst s (snd d))) (definitions p);
      forallb (fun entry => given (look_up (table_at m) (substituted s (fst entry)))
        (fun value => identical value (subst s (snd entry)))) (known p);
      proves_each (context_at m) s (joint_invariant p) (inside_by a)].

  Definition balances (is_dead : bool) (m : machine) (l : joint_leaf) : bool :=
    negb is_dead && given (balance_by l) (proves (context_at m) (neg (balance m))).

  (** [rank] is absent in a tree from the start. *)
  Definition arrives (is_dead : bool) (rank : option (list poly)) (m : machine) (l : joint_leaf) :=
    (moved m Old || moved m New) &&
    match joins l with
    | None => is_at m 1 1 1 && balances is_dead m l
    | Some a => given (get (joint_pieces J) (entered a)) (fun next => all [
        lands m a next;
        joint_dead next || balances is_dead m l;
        negb relative || moved m Old || whenever rank (fun now => given (descent_by l) (fun d =>
          descent_ok (context_at m) (held m a) d (kept d) now (joint_rank next)))])
    end.

  Definition defined (p : joint_piece) : store :=
    fun v => match assigned (definitions p) v with Some q => norm q | None => var v end.

  Definition root (p : joint_piece) : machine :=
    Machine (Context (scope_of p) (map norm (joint_invariant p)))
      (fun r => (location_of p r, fun v => defined p (first_of r + v)%N)) (difference_at p, defined p)
      (rev (map (fun entry => (substituted var (fst entry), norm (snd entry))) (known p)))
      [] (fun _ => false).

  Fixpoint distinct (l : list (N * poly)) : bool :=
    match l with [] => true | (v, _) :: rest => negb (present (assigned rest v)) && distinct rest end.

  Definition joint_piece_ok (p : joint_piece) : bool :=
    let n := scope_of p in all [
      forallb (fun d => below n (snd d) && (fst d <? first_ghost)%N) (definitions p);
      forallb (fun entry => below n (snd entry) && forallb (below n) (snd (fst entry))) (known p);
      forallb (below n) (joint_invariant p); forallb (below n) (joint_rank p);
      joint_walk (arrives (joint_dead p) (Some (joint_rank p))) [root p] (joint_tree p);
      distinct (definitions p)].

  Definition initial_machine (n : N) (region : list poly) : machine :=
    let at_start : runner := (0%N, fun v => if (v <? n)%N then var v else []) in
    Machine (Context n (map norm region)) (fun _ => at_start) at_start [] [] (fun _ => false).

  Definition pairing_ok (P : problem) : bool :=
    forallb joint_piece_ok (joint_pieces J) &&
    pairwise (fun region nodes => forallb (below (inputs P)) region &&
      joint_walk (arrives false None) [initial_machine (inputs P) region] nodes) (regions P) (starts J).
End Joint.
