// Plays one scene after another, in rounds over all policies, and gathers what the oracle finds.
import { corpusSettings, manualSettings } from './documents.mjs';
import { exemptionFor } from './exemptions.mjs';
import { Unplayable } from './outcomes.mjs';
import { createCast } from './parties.mjs';
import { Planner, shrink } from './plans.mjs';
import { generate, WRITTEN } from './policies.mjs';
import { Random, seedOf } from './random.mjs';
import { CallScene } from './scene-calls.mjs';
import { MessageScene } from './scene-messages.mjs';
import { Tally } from './tally.mjs';
import { SOAP11, SOAP12 } from './uris.mjs';

/** A call costs as much as ten messages. */
const shareOf = ({ calls }) => (calls ? 0.1 : 1);

/** The corpus has many policies that are nearly alike, so they take turns. */
const CORPUS_TURNS = 6;

/** What the oracle has to know of a policy and cannot see in honest messages. */
function traitsOf(source, text = typeof source === 'string' ? source : JSON.stringify(source ?? {})) {
  const signedParts = [source?.sign ?? []].flat().flatMap(({ parts }) => parts);
  return {
    oneAlternative: typeof source !== 'string' && !/anyOf|operations/.test(text),
    floatingXPath: /("xpath":"|XPath[^>]*>\s*)[^"<]*\/\//.test(text),
    namesServer: text.includes('CN=server'),
    demandsHeader: (path) =>
      signedParts.includes('headers') || (signedParts.includes('addressing') && path.includes('addressing}')),
    hasAssertions: /"issued"|SamlToken|IssuedToken/.test(text),
    mayNeedTls: /"transport"|Transport/.test(text),
    fixedVersion: text.includes(SOAP11),
  };
}

/** The kinds of assertion and transport under which the honest parties may be able to talk. */
function circumstances({ calls, hasAssertions, mayNeedTls, isCorpus }, random) {
  if (calls) return [{ confirmation: 'symmetric' }];
  const confirmations = hasAssertions ? ['bearer', 'symmetric', 'public', 'sender-vouches'] : ['bearer'];
  const versions = hasAssertions && isCorpus ? ['2.0', '1.1'] : [random.pick(['2.0', '1.1'])];
  return (mayNeedTls ? [false, true] : [false]).flatMap((tls) =>
    versions.flatMap((saml) => confirmations.map((confirmation) => ({ tls, saml, confirmation }))),
  );
}

async function openScene(world, row) {
  const { lib, random } = world;
  const source = typeof row.source === 'function' ? row.source(world) : row.source;
  const traits = traitsOf(source, row.text);
  const soap = traits.fixedVersion || row.typed || random.chance(0.6) ? SOAP11 : SOAP12;
  const credentials = row.calls ? ['x509', 'username'] : undefined;
  const setting = { soap, credentials, pinned: row.calls || random.chance(0.4), ...traits, ...row, source };
  const failures = [];
  for (const circumstance of circumstances(setting, random)) {
    let scene;
    try {
      setting.policy ??= source && (await lib.loadPolicy(source, row.load));
      scene = new (row.calls ? CallScene : MessageScene)(world, { ...setting, ...circumstance });
      return await scene.open();
    } catch (error) {
      scene?.close();
      if (!(error instanceof Unplayable || error instanceof lib.SoapSealError)) throw error;
      failures.push(error);
      if (!scene) break;
    }
  }
  const { message, cause } = failures.find((each) => each.cause === 'refused') ?? failures.at(-1);
  throw Object.assign(new Unplayable(message, { cause }), { source });
}

async function playScene(scene, attempts, tally, { strict, where }) {
  const excuse = (violation) => (strict ? undefined : exemptionFor(violation));
  const kindOf = ({ rule, text }) => `${rule}: ${text}`;
  const { source } = scene.setting;
  const origin = { ...where, source: typeof source === 'object' ? JSON.stringify(source) : undefined };
  for (const violation of scene.violations) tally.find(violation, { ...origin, moves: violation.moves });

  const planner = new Planner(scene.world.random, scene.legs);
  const shrunk = new Map();
  for (let made = 0; made < attempts;) {
    const plan = planner.next();
    const report = await scene.attempt(plan);
    if (!report) continue;
    made++;
    tally.count(report);
    const broken = report.violations.filter((violation) => !excuse(violation));
    for (const { name } of new Set(report.violations.map(excuse).filter(Boolean)))
      tally.exempt(name, origin.source ?? source ?? 'default');
    // Building on a forgery would only find it again.
    if (report.violations.length === 0) planner.learn(plan, report);
    for (const violation of broken.slice(0, 1)) {
      const kind = kindOf(violation);
      shrunk.set(kind, (shrunk.get(kind) ?? 0) + 1);
      if (shrunk.get(kind) > 8) continue;
      let smallest = report;
      const { steps } = await shrink(plan, async (shorter) => {
        const again = await scene.attempt(shorter);
        const fails = again?.violations.some((each) => kindOf(each) === kind && !excuse(each));
        if (fails) smallest = again;
        return fails;
      });
      const wire = smallest.messages.map(({ bytes }) => bytes.toString());
      tally.find(
        violation,
        { ...origin, moves: smallest.moves, wire },
        steps.map(({ move }) => move),
      );
    }
  }
}

/**
 * Runs until `messages` have been sent, or for the one `round`. A scene follows from the seed, the policy's name and
 * the round alone, so that it can be played again by itself.
 */
export async function search(lib, options) {
  const { seed = 1, messages = Infinity, attempts = 1000, policy = '', round: only, corpus, strict } = options;
  const [shard, shards] = options.shard ?? [0, 1];
  const written = Object.entries(WRITTEN).map(([name, row]) => ({ name, ...row }));
  const all = [...manualSettings(), ...written, ...(corpus ? corpusSettings(corpus) : [])];
  const exact = all.filter(({ name }) => name === policy);
  let rows = exact.length > 0 ? exact : all.filter(({ name }) => new RegExp(policy).test(name));
  const [cast, tally] = [await createCast(lib, seed), new Tally()];

  for (let round = only ?? 0; rows.length > 0 && round <= (only ?? Infinity); round++) {
    const hopeless = new Set();
    for (const row of rows) {
      if (tally.messages >= messages) return tally;
      if ((all.indexOf(row) + round) % shards !== shard) continue;
      if (row.isCorpus && only === undefined && (seedOf(row.name) + round) % CORPUS_TURNS !== 0) continue;
      const world = { lib, cast, random: new Random(seedOf(seed, row.name, round)) };
      const where = { seed, policy: row.name, round, attempts };
      let scene;
      try {
        scene = await openScene(world, row);
        const count = Math.min(Math.ceil(attempts * shareOf(row)), messages - tally.messages);
        await playScene(scene, count, tally, { strict, where });
        tally.played.add(row.name);
      } catch (error) {
        if (!(error instanceof Unplayable))
          throw new Error(`the search failed in ${JSON.stringify(where)}`, { cause: error });
        tally.skipped.set(row.name, error.message);
        if (row.source !== generate) hopeless.add(row);
        const mustPlay = row.name in WRITTEN && row.source !== generate;
        if ((mustPlay || error.cause === 'refused') && !row.mayBeRefused) {
          tally.find(
            { rule: 'honest-refused', text: 'the parties cannot talk' },
            { ...where, source: JSON.stringify(error.source), moves: [error.message] },
          );
        }
      } finally {
        scene?.close();
      }
    }
    rows = rows.filter((row) => !hopeless.has(row));
  }
  return tally;
}
