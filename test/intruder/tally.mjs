// The counts and findings of a run, and their report.
import { EXEMPTIONS } from './exemptions.mjs';
import { RULES } from './oracle.mjs';

export class Tally {
  messages = 0;
  pastSignatures = 0;
  accepted = 0;
  played = new Set();
  /** The reason, by policy. */
  skipped = new Map();
  /** By exemption, how often each policy needed it. A policy is given as text or a path, fit for `policy check`. */
  exemptions = new Map();
  /** By kind: the rule, the policies that showed it, and the shortest example for each set of moves. */
  findings = new Map();

  count({ accepted, pastSignatures }) {
    this.messages++;
    this.accepted += Number(accepted);
    this.pastSignatures += Number(pastSignatures);
  }

  exempt(name, policy, times = 1) {
    const uses = this.exemptions.get(name) ?? new Map();
    this.exemptions.set(name, uses.set(policy, (uses.get(policy) ?? 0) + times));
  }

  find({ rule, text }, example, moveNames = []) {
    const examples = new Map([[[...new Set(moveNames)].sort().join(), example]]);
    this.#addFinding(`${rule}: ${text}`, { rule, policies: new Set([example.policy]), examples });
  }

  #addFinding(kind, finding) {
    if (!this.findings.has(kind)) return void this.findings.set(kind, finding);
    const { policies, examples } = this.findings.get(kind);
    for (const policy of finding.policies) policies.add(policy);
    for (const [moves, example] of finding.examples) {
      if (!(examples.get(moves)?.moves.length <= example.moves.length)) examples.set(moves, example);
    }
  }

  /** Adds the tally of another process. */
  merge(other) {
    for (const count of ['messages', 'pastSignatures', 'accepted']) this[count] += other[count];
    for (const name of other.played) this.played.add(name);
    for (const [name, reason] of other.skipped) this.skipped.set(name, reason);
    for (const [name, uses] of other.exemptions) for (const [policy, times] of uses) this.exempt(name, policy, times);
    for (const [kind, finding] of other.findings) this.#addFinding(kind, finding);
    return this;
  }

  describeFindings({ examples: limit = 3, verbose = false } = {}) {
    return [...this.findings].flatMap(([kind, { rule, policies, examples }]) => [
      `FINDING ${kind}`,
      `  Rule ${RULES[rule]}`,
      `  Under ${[...policies].slice(0, 6).join(', ')}${policies.size > 6 ? ` and ${policies.size - 6} more` : ''}`,
      ...[...examples.values()]
        .sort((a, b) => a.moves.length - b.moves.length)
        .slice(0, limit)
        .flatMap(({ seed, policy, round, attempts, source, moves, wire = [] }) => [
          `  --seed ${seed} --policy '${policy}' --round ${round} --attempts ${attempts}`,
          ...(source && (verbose || policy.startsWith('generated')) ? [`    policy: ${source}`] : []),
          ...moves.map((move) => `    - ${move}`),
          ...(verbose ? wire.map((text) => `    ${text}`) : []),
        ]),
      '',
    ]);
  }

  summarize({ verbose = false } = {}) {
    const skipped = [...this.skipped].filter(([name]) => !this.played.has(name));
    const exemptions = EXEMPTIONS.map(({ name, reason }) => {
      const uses = [...(this.exemptions.get(name)?.values() ?? [])];
      return `Tolerated ${uses.reduce((a, b) => a + b, 0)} times under ${uses.length} policies, ${name}: ${reason}`;
    });
    return [
      ...(verbose ? skipped.map(([name, reason]) => `Skipped ${name}: ${reason}`) : []),
      ...exemptions,
      `Policies: ${this.played.size} played, ${skipped.length} skipped because the parties cannot talk under them`,
      `Messages: ${this.messages} sent, ${this.pastSignatures} past the signature checks, ${this.accepted} accepted`,
      `Findings: ${this.findings.size}`,
    ];
  }
}
