// The loops that place ghosts, as out[coordinate][child][parent's ghost][stencil's ghost].
//
// Which numbers share a vector depends on the sizes, but all loops for one stencil round alike, so
// slicing a parent changes no bit. They work upward and may write a little too far.
import { add, both, gather, mul, term } from "../math/lanes";
import { diffusion } from "./diffusion";

/** An address for each coordinate. */
@unmanaged
class Rows {
  address: usize;
  stride: usize;

  set(address: usize, stride: usize): void {
    this.address = address;
    this.stride = stride;
  }

  at(coordinate: i32): usize {
    return this.address + coordinate * this.stride;
  }
}

@unmanaged
class Task {
  children: i32;
  parentGhosts: i32;
  /** The ghosts of the stencil. */
  size: i32;
  /** For each child, the bytes from the start of a parent row to its parent's first ghost. */
  sources: usize;

  // What makes the displacements, beside the noise.
  multiples: usize;
  spans: usize;
  roots: usize;
  /** From a normal to the same one of the second draw, or 0 if there is none. */
  drawBytes: usize;
  /** Whether all children have one parent and one span. */
  isAlike: bool;
}

// The arguments of the next loop.
export const task: Task = changetype<Task>(memory.data(offsetof<Task>(), 4));
export const parents: Rows = changetype<Rows>(memory.data(8, 4));
/** Normals, or factors laid out as [child][stencil's ghost]. */
export const inputs: Rows = changetype<Rows>(memory.data(8, 4));
export const outputs: Rows = changetype<Rows>(memory.data(8, 4));

/** How a child's moves come about. */
enum Move {
  /** One draw, and no drift. */
  Driftless,
  OneDraw,
  TwoDraws,
  /** They are given, and multiply. */
  Factors,
}

/** σ times the multiples of two neighbouring ghosts. */
function scaledMultiples(coordinate: i32, draw: i32, ghost: i32): v128 {
  const multiples = v128.load(task.multiples + (usize(draw * task.size + ghost) << 3));
  return mul(term(diffusion.scale, coordinate), multiples);
}

/** σ times the multiple of one ghost, in both lanes. */
function scaledMultiple(coordinate: i32, ghost: i32): v128 {
  return mul(term(diffusion.scale, coordinate), term(task.multiples, ghost));
}

/** Ghosts share √Δ·Z, while a lone one may share σ√Δ with other children. */
function kickOf(size: i32, multiple: v128, root: v128, noise: v128): v128 {
  return size == 1 ? mul(mul(multiple, root), noise) : mul(multiple, mul(root, noise));
}

/** `move`, and the sizes that follow it, are constants wherever these are inlined. */
class Loop {
  @inline
  static apply(move: Move, from: v128, by: v128): v128 {
    return move == Move.Factors ? mul(from, by) : add(from, by);
  }

  @inline
  static drifted(move: Move, mean: v128, kick: v128): v128 {
    return move == Move.Driftless ? kick : add(mean, kick);
  }

  @inline
  static putChild(
    move: Move,
    size: i32,
    parentGhosts: i32,
    from: usize,
    by: v128,
    to: usize,
  ): void {
    v128.store(to, Loop.apply(move, size == 1 ? v128.load(from) : both(from), by));
    if (size * parentGhosts == 4)
      v128.store(to, Loop.apply(move, v128.load64_splat(from, 8), by), 16);
  }

  /**
   * Stencils of one or two ghosts on parents of one or two, which is most of the work. The lanes
   * hold two children, and are then zipped.
   */
  @inline
  static zip(move: Move, size: i32, parentGhosts: i32): void {
    const spans = task.spans;
    const roots = task.roots;
    const end = usize(task.children) << 3;
    for (let coordinate = 0; coordinate < diffusion.dimension; coordinate++) {
      const from = parents.at(coordinate);
      const input = inputs.at(coordinate);
      const out = outputs.at(coordinate);
      const drift = term(diffusion.drift, coordinate);
      const firstMultiple = scaledMultiple(coordinate, 0);
      const secondMultiple = scaledMultiple(coordinate, size - 1);
      let sources = task.sources;
      let at: usize = 0;
      do {
        const mean = mul(drift, v128.load(spans + at));
        const root = v128.load(roots + at);
        const noise = v128.load(input + at);
        let first = Loop.drifted(move, mean, kickOf(size, firstMultiple, root, noise));
        if (move == Move.Factors) first = noise;
        const second =
          size == 1 ? first : Loop.drifted(move, mean, kickOf(size, secondMultiple, root, noise));
        let leftBy = v128.shuffle<f64>(first, second, 0, 2);
        let rightBy = v128.shuffle<f64>(first, second, 1, 3);
        if (move == Move.Factors && size == 2) {
          leftBy = v128.load(input + 2 * at);
          rightBy = v128.load(input + 2 * at, 16);
        }
        const left = from + load<u32>(sources);
        const right = from + load<u32>(sources, 4);
        const to = out + size * parentGhosts * at;
        if (size * parentGhosts == 1) v128.store(to, Loop.apply(move, gather(left, right), first));
        else {
          Loop.putChild(move, size, parentGhosts, left, leftBy, to);
          Loop.putChild(move, size, parentGhosts, right, rightBy, to + 8 * size * parentGhosts);
        }
        sources += 8;
        at += 16;
      } while (at < end);
    }
  }

  /** The moves of two ghosts: their factors, or the kicks of two draws times multiples a and b. */
  @inline
  static movesOf(
    move: Move,
    given: usize,
    mean: v128,
    kick: v128,
    later: v128,
    a: v128,
    b: v128,
  ): v128 {
    if (move == Move.Factors) return v128.load(given);
    const by = add(mean, mul(a, kick));
    return move == Move.TwoDraws ? add(by, mul(b, later)) : by;
  }

  /**
   * Any parent, and a stencil of up to `room` ghosts: 1, 2, 4 or 8. The lanes hold neighbouring
   * ghosts of the stencil, or of the parent if the stencil has only one.
   */
  @inline
  static group(move: Move, room: i32): void {
    const spans = task.spans;
    const roots = task.roots;
    const sources = task.sources;
    const stencilBytes: usize = usize(room <= 2 ? room : task.size) << 3;
    const childBytes = task.parentGhosts * stencilBytes;
    const end = usize(task.children) << 3;
    for (let coordinate = 0; coordinate < diffusion.dimension; coordinate++) {
      const from = parents.at(coordinate);
      const input = inputs.at(coordinate);
      const laterInput = input + task.drawBytes;
      const drift = term(diffusion.drift, coordinate);
      const a0 = room == 1 ? scaledMultiple(coordinate, 0) : scaledMultiples(coordinate, 0, 0);
      const a1 = scaledMultiples(coordinate, 0, 2);
      const a2 = scaledMultiples(coordinate, 0, 4);
      const a3 = scaledMultiples(coordinate, 0, 6);
      const b0 = scaledMultiples(coordinate, 1, 0);
      const b1 = scaledMultiples(coordinate, 1, 2);
      const b2 = scaledMultiples(coordinate, 1, 4);
      const b3 = scaledMultiples(coordinate, 1, 6);
      let out = outputs.at(coordinate);
      let given = input;
      let at: usize = 0;
      do {
        const mean = mul(drift, both(spans + at));
        const kick = mul(both(roots + at), both(input + at));
        const later = mul(both(roots + at), both(laterInput + at));
        let by0 = Loop.movesOf(move, given, mean, kick, later, a0, b0);
        if (room == 1) {
          const moved = add(mean, kickOf(1, a0, both(roots + at), both(input + at)));
          by0 = move == Move.Factors ? both(given) : moved;
        }
        const by1 = Loop.movesOf(move, given + 16, mean, kick, later, a1, b1);
        const by2 = Loop.movesOf(move, given + 32, mean, kick, later, a2, b2);
        const by3 = Loop.movesOf(move, given + 48, mean, kick, later, a3, b3);
        let source = from + load<u32>(sources + (at >> 1));
        const next = out + childBytes;
        do {
          // Small stencils take several ghosts of the parent a turn, and so fill two vectors too.
          const start = room == 1 ? v128.load(source) : both(source);
          v128.store(out, Loop.apply(move, start, by0));
          if (room == 1) v128.store(out, Loop.apply(move, v128.load(source, 16), by0), 16);
          else if (room == 2)
            v128.store(out, Loop.apply(move, v128.load64_splat(source, 8), by0), 16);
          else v128.store(out, Loop.apply(move, start, by1), 16);
          if (room == 8) {
            v128.store(out, Loop.apply(move, start, by2), 32);
            v128.store(out, Loop.apply(move, start, by3), 48);
          }
          source += room <= 2 ? 32 / room : 8;
          out += room <= 2 ? 32 : stencilBytes;
        } while (out < next);
        out = next;
        given += stencilBytes;
        at += 8;
      } while (at < end);
    }
  }
}

/** Children that start from one point and move equally long, as the root's leaves do. */
function moveAlike(): void {
  for (let coordinate = 0; coordinate < diffusion.dimension; coordinate++) {
    const origin = both(parents.at(coordinate));
    const mean = mul(term(diffusion.drift, coordinate), both(task.spans));
    const spread = mul(scaledMultiple(coordinate, 0), both(task.roots));
    let noise = inputs.at(coordinate);
    let out = outputs.at(coordinate);
    // The noise may lie where the output goes, so this loop must not write too far.
    const end = out + (usize(task.children) << 3);
    for (; out + 48 < end; out += 64, noise += 64) {
      v128.store(out, add(origin, add(mean, mul(spread, v128.load(noise)))));
      v128.store(out, add(origin, add(mean, mul(spread, v128.load(noise, 16)))), 16);
      v128.store(out, add(origin, add(mean, mul(spread, v128.load(noise, 32)))), 32);
      v128.store(out, add(origin, add(mean, mul(spread, v128.load(noise, 48)))), 48);
    }
    for (; out < end; out += 16, noise += 16) {
      v128.store(out, add(origin, add(mean, mul(spread, v128.load(noise)))));
    }
  }
}

function moveSingles(): void {
  if (task.parentGhosts > 2) Loop.group(Move.OneDraw, 1);
  else if (task.parentGhosts == 2) Loop.zip(Move.OneDraw, 1, 2);
  else if (task.isAlike) moveAlike();
  else if (diffusion.drifts) Loop.zip(Move.OneDraw, 1, 1);
  else Loop.zip(Move.Driftless, 1, 1);
}

function movePairs(): void {
  if (task.parentGhosts > 2) Loop.group(Move.OneDraw, 2);
  else if (task.parentGhosts == 2) Loop.zip(Move.OneDraw, 2, 2);
  else if (diffusion.drifts) Loop.zip(Move.OneDraw, 2, 1);
  else Loop.zip(Move.Driftless, 2, 1);
}

export function addDisplacements(): void {
  if (task.size == 1) moveSingles();
  else if (task.size == 2) movePairs();
  else if (task.drawBytes == 0) Loop.group(Move.OneDraw, 4);
  else if (task.size <= 4) Loop.group(Move.TwoDraws, 4);
  else Loop.group(Move.TwoDraws, 8);
}

function multiplySingles(): void {
  if (task.parentGhosts > 2) Loop.group(Move.Factors, 1);
  else if (task.parentGhosts == 2) Loop.zip(Move.Factors, 1, 2);
  else Loop.zip(Move.Factors, 1, 1);
}

export function multiplyByFactors(): void {
  if (task.size == 1) multiplySingles();
  else if (task.size > 2) Loop.group(Move.Factors, 8);
  else if (task.parentGhosts > 2) Loop.group(Move.Factors, 2);
  else if (task.parentGhosts == 2) Loop.zip(Move.Factors, 2, 2);
  else Loop.zip(Move.Factors, 2, 1);
}
