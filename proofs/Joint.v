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

(** A version on its way through a block: [own] holds its variables, and [paid] is the block's cost so far. *)
Record work := Work { context_of : context; own : store; applications : table; paid : poly }.

Definition widen (k : context) : context := Context (N.succ (scope k)) (facts k) [].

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

(** Each payment is a constant that is at least 0, or was [assumed] to be at least 0 just before. *)
Fixpoint pays_forward (assumed : poly) (l : list instruction) : bool :=
  match l with
  | [] => true
  | Assume p :: rest => pays_forward p rest
  | Pay p :: rest =>
      (identical (norm assumed) (norm p) ||
       forallb (fun t => Qle_bool 0 (fst t) && (size (snd t) =? 0)%N) (norm p)) && pays_forward [] rest
  | _ :: rest => pays_forward [] rest
  end.

Definition never_refunds (G : program) : bool := forallb (fun b => pays_forward [] (code b)) (blocks G).

(** * Trees *)

(** What a joint proof may use of the procedures, and the variables that must be equal at its exit. *)
Record frame := Frame { callable : list procedure; summarised : list summary; equal_at_exit : list N }.

Definition listed_in (l : list N) (v : N) : bool := existsb (N.eqb v) l.

(** A block or a location, and the variables there. *)
Definition runner : Type := N * store.

Definition put {A} (f : version -> A) (r : version) (a : A) : version -> A :=
  fun r' => match r, r' with Old, Old | New, New => a | _, _ => f r' end.

(** The machine of spec/certificate.md. Its [runners] are the versions, and its [follower] is the
    difference system. *)
Record machine := Machine {
  context_at : context; runners : version -> runner; follower : runner;
  table_at : table; balance : poly; moved : version -> bool }.

Definition side_of (r : version) : side := match r with Old => Lower | New => Upper end.

Definition supposing (m : machine) (l : list poly) : machine :=
  Machine (Context (scope (context_at m)) (facts (context_at m) ++ l) [])
    (runners m) (follower m) (table_at m) (balance m) (moved m).

Definition rewritten (m : machine) (v : N) (p : poly) : machine :=
  let s := write var v p in
  let runner (r : runner) : runner := (fst r, fun w => subst s (snd r w)) in
  Machine (context_at m) (fun r => runner (runners m r)) (runner (follower m))
    (map (fun entry => (substituted s (fst entry), subst s (snd entry))) (table_at m))
    (balance m) (moved m).

Section Joint.
  Variables (M : shared_model) (J : joint_proof) (F : frame) (relative : bool).
  Let D := difference J.

  (** The machine at each exit of the block that version [r] is at. *)
  Definition stepped (m : machine) (r : version) (b : block) : list machine :=
    let W := fold_left execute (unpaired_code b) (Work (context_at m) (snd (runners m r)) (table_at m) []) in
    map (fun exit =>
      supposing
        (Machine (context_of W) (put (runners m) r (fst exit, own W)) (follower m) (applications W)
           (add (balance m) (signed (side_of r) (paid W))) (put (moved m) r true))
        (map (subst (own W)) (snd exit)))
      (exits b).

  (** Passes the call and the next block to [test], if version [r] is at a block that only calls. *)
  Definition with_call (m : machine) (r : version) (test : call -> N -> bool) : bool :=
    negb (fst (runners m r) =? 1)%N &&
    given (get (blocks (program_for M r)) (fst (runners m r))) (fun b =>
      match calling b, code b, exits b with Some c, [], [(next, [])] => test c next | _, _, _ => false end).

  Definition argument (m : machine) (r : version) (c : call) : store :=
    fun i => subst (snd (runners m r)) (or_zero (arguments c) i).

  Definition may_pair (m : machine) (p : procedure) (S : summary) (a b : call) : bool := all [
    forallb (fun i => listed_in (apart S) i || identical (argument m Old a i) (argument m New b i))
      (range (parameters p));
    forallb (fun d => snd d <? results p)%N (results_to a ++ results_to b);
    implb relative (ends S)].

  Definition receive (f : store) (c : call) (cost : poly) (result : store) : store :=
    fold_left (fun f d => write f (fst d) (result (snd d))) (results_to c) (write f (cost_to c) cost).

  (** The new variables are the two costs, then the old version's results, then the new one's. *)
  Definition returned (m : machine) (p : procedure) (S : summary) (a b : call) (after_a after_b : N) :=
    let n := scope (context_at m) in
    let old j := var (n + 2 + j) in
    let new j := if listed_in (same_results S) j then old j else var (n + 2 + results p + j) in
    Machine (Context (n + 2 + 2 * results p) (facts (context_at m)) [])
      (fun r => match r with
         | Old => (after_a, receive (snd (runners m Old)) a (var n) old)
         | New => (after_b, receive (snd (runners m New)) b (var (n + 1)) new) end)
      (follower m) (table_at m) (balance m) (fun _ => true).

  Definition case_facts (m : machine) (a : call) (c : case) : list poly :=
    let n := scope (context_at m) in
    map (subst (argument m Old a)) (when c) ++
    [add (subst (argument m Old a) (value c)) (sub (var n) (var (n + 1)))].

  (** The machine in each case of the summary's bound. *)
  Definition paired (m : machine) (p : procedure) (S : summary) (a b : call) (after_a after_b : N) :=
    let m' := returned m p S a b after_a after_b in
    match summary_upper S with
    | None => [m']
    | Some cases => map (fun c => supposing m' (case_facts m a c)) cases
    end.

  Definition with_pair (m : machine) (test : list machine -> bool) : bool :=
    with_call m Old (fun a after_a => with_call m New (fun b after_b =>
      given (callee a) (fun k => given (callee b) (fun k' =>
      given (get (callable F) k) (fun p => given (get (summarised F) k) (fun S =>
        (k =? k')%N && may_pair m p S a b && test (paired m p S a b after_a after_b))))))).

  Definition abandoned (m : machine) : machine :=
    Machine (context_at m) (put (runners m) Old (1%N, snd (runners m Old))) (follower m)
      (table_at m) (balance m) (put (moved m) Old true).

  Definition may_abandon (m : machine) : bool := all [
    negb (fst (runners m Old) =? 1)%N; never_refunds (old_program M); (size (equal_at_exit F) =? 0)%N].

  (** A call that is not paired may never return. *)
  Definition may_step (r : version) (b : block) : bool :=
    match r with Old => true | New => negb (relative && present (calling b)) end.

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
            may_step r b && joint_walk (stepped m r b ++ open) nodes)
      | Calls :: nodes, m :: open => with_pair m (fun next => joint_walk (next ++ open) nodes)
      | Abandons :: nodes, m :: open => may_abandon m && joint_walk (abandoned m :: open) nodes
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

  Definition agrees (m : machine) : bool := forallb (fun v => all [
    (v <? width (old_program M))%N; (v <? width (new_program M))%N;
    identical (norm (snd (runners m Old) v)) (norm (snd (runners m New) v))]) (equal_at_exit F).

  (** [rank] is absent in a tree from the start. *)
  Definition arrives (is_dead : bool) (rank : option (list poly)) (m : machine) (l : joint_leaf) :=
    (moved m Old || moved m New) &&
    match joins l with
    | None => is_at m 1 1 1 && (agrees m && balances is_dead m l)
    | Some a => given (get (joint_pieces J) (entered a)) (fun next => all [
        lands m a next;
        joint_dead next || balances is_dead m l;
        negb relative || moved m Old || whenever rank (fun now => given (descent_by l) (fun d =>
          descent_ok (context_at m) (held m a) d (kept d) now (joint_rank next)))])
    end.

  Definition defined (p : joint_piece) : store :=
    fun v => match assigned (definitions p) v with Some q => norm q | None => var v end.

  Definition root (p : joint_piece) : machine :=
    Machine (Context (scope_of p) (map norm (joint_invariant p)) [])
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
    Machine (Context n (map norm region) []) (fun _ => at_start) at_start [] [] (fun _ => false).

  (** The same for a procedure. A parameter that is [apart] has a variable of its own in the new version. *)
  Definition entry_machine (n : N) (apart : list N) : machine :=
    let old : runner := (0%N, fun v => if (v <? n)%N then var v else []) in
    let new : runner :=
      (0%N, fun v => if (v <? n)%N then var (if listed_in apart v then n + v else v) else []) in
    Machine (Context (2 * n) [] []) (fun r => match r with Old => old | New => new end)
      old [] [] (fun _ => false).

  Definition pieces_ok : bool := forallb joint_piece_ok (joint_pieces J) && negb (has_calls D).

  Definition start_ok (m : machine) : list joint_node -> bool := joint_walk (arrives false None) [m].

  Definition pairing_ok (P : problem) : bool :=
    pieces_ok &&
    pairwise (fun region nodes => forallb (below (inputs P)) region &&
      start_ok (initial_machine (inputs P) region) nodes) (regions P) (starts J).
End Joint.
