// A plan is a target and a list of steps. Each step has a seed of its own, so it does much the same when others go.
import { KEY_MOVES } from './moves-keys.mjs';
import { SPELLING_MOVES } from './moves-spelling.mjs';
import { STRUCTURE_MOVES } from './moves-structure.mjs';
import { Random } from './random.mjs';

const MOVES = { ...STRUCTURE_MOVES, ...SPELLING_MOVES, ...KEY_MOVES };
const OPENINGS = ['swap', 'ownMessage'];
const WEIGHTS = { encrypt: 4, sign: 4, move: 4, rebind: 3, graft: 2, borrow: 2, addHeader: 2, repeat: 2, declare: 2 };
const DECK = Object.keys(MOVES)
  .filter((move) => !OPENINGS.includes(move))
  .flatMap((move) => Array(WEIGHTS[move] ?? 1).fill(move));
/** Another's message needs a disguise, and the intruder's own is of interest only with something captured in it. */
const SEQUELS = {
  swap: ['addHeader', 'addHeader', 'changeAction', 'respellCertificate', 'rewrap', 'drop'],
  ownMessage: ['graft', 'graft', 'graft', 'borrow', 'borrow', 'prune'],
};
const LONGEST = 7;

/** Applies the steps to the draft, and gives an account of those that did something. */
export function play(steps, draft) {
  const applies = (move) => OPENINGS.includes(move) || draft.root.kids.some(({ kids }) => kids);
  return steps.flatMap(({ move, seed }) => (applies(move) && MOVES[move](draft, new Random(seed))) || []);
}

/**
 * Invents plans, and builds on those that got far or met a new outcome. That is how long chains of moves are reached.
 * `legs` is the number of messages in one attempt, each of which a step may change.
 */
export class Planner {
  #random;
  #legs;
  #promising = [];
  #outcomes = new Set();

  constructor(random, legs) {
    this.#random = random;
    this.#legs = legs;
  }

  next() {
    const random = this.#random;
    const step = (leg, move = random.pick(DECK)) => ({ move, leg, seed: random.seed() });
    if (this.#promising.length > 0 && random.chance(0.4)) {
      const { target, steps } = random.pick(this.#promising);
      const leg = random.chance(0.75) ? steps.at(-1).leg : random.below(this.#legs);
      return {
        target,
        steps: [...steps.filter(({ move }) => OPENINGS.includes(move) || random.chance(0.85)), step(leg)],
      };
    }
    const leg = Math.min(random.below(this.#legs), random.below(this.#legs));
    const opening = random.pick([undefined, undefined, ...OPENINGS, 'ownMessage']);
    const steps = opening ? [step(leg, opening)] : [];
    if (!opening || random.chance(0.85))
      steps.push(step(leg, random.pick(random.chance(0.6) ? (SEQUELS[opening] ?? DECK) : DECK)));
    while (random.chance(0.25)) steps.push(step(leg));
    // A reply to the intruder's own request is of use to the client only under the client's key.
    if (leg + 1 < this.#legs && random.chance(0.7)) steps.unshift(step(leg + 1, 'rewrap'));
    return { target: random.seed(), steps };
  }

  learn(plan, { outcome, accepted, pastSignatures }) {
    const isNew = !this.#outcomes.has(outcome);
    this.#outcomes.add(outcome);
    if ((accepted || pastSignatures) && plan.steps.length < LONGEST && (isNew || this.#random.chance(0.05)))
      this.#promising.push(plan);
  }
}

/** Drops steps for as long as the plan still breaks the rule. */
export async function shrink(plan, stillFails) {
  for (const step of plan.steps) {
    const shorter = { ...plan, steps: plan.steps.filter((other) => other !== step) };
    if (await stillFails(shorter)) return shrink(shorter, stillFails);
  }
  return plan;
}
