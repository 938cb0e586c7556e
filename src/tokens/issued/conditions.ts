import { quote } from '../../errors.js';
import { leafText, refuse } from '../../soap/index.js';
import type { Element } from '../../xml/index.js';
import type { ReceiveContext } from '../token.js';
import { invalid, timeAttribute, trimmed, type Assertion } from './assertion.js';

export interface Validity {
  /** The first moment at which it is refused. */
  readonly until: Date;
  readonly oneTimeUse: boolean;
}

/** ProxyRestriction binds only those who issue further assertions. */
const CONDITIONS = {
  '1.1': { audience: 'AudienceRestrictionCondition', once: 'DoNotCacheCondition', harmless: undefined },
  '2.0': { audience: 'AudienceRestriction', once: 'OneTimeUse', harmless: 'ProxyRestriction' },
} as const;

export function checkConditions(assertion: Assertion, audiences: readonly string[], context: ReceiveContext): Validity {
  const { element, conditions, version } = assertion;
  const { namespace } = element;
  const known = CONDITIONS[version];
  const until = checkLifetime(assertion, context);
  const unknown = conditions?.children.find(
    (child) => child.namespace !== namespace || !Object.values<unknown>(known).includes(child.name),
  );
  if (unknown) throw invalid(element, `has the condition ${quote(unknown.qualifiedName)}, which is not understood`);

  const restrictions = conditions?.childrenNamed(namespace, known.audience) ?? [];
  if (restrictions.length === 0)
    throw invalid(element, 'names no audience, so any service that got it could pass it on');
  for (const restriction of restrictions) {
    const named = restriction.childrenNamed(namespace, 'Audience').map((audience) => trimmed(leafText(audience)));
    if (named.some((audience) => audiences.includes(audience))) continue;
    throw invalid(element, `is for the audience ${quote(named.join(', '))}, not ${quote(audiences.join(', '))}`);
  }
  return { until, oneTimeUse: conditions?.child(namespace, known.once) !== undefined };
}

/** One that states no end lasts for `maxAge`, as a Timestamp without Expires does. */
function checkLifetime({ element, conditions }: Assertion, context: ReceiveContext): Date {
  const { clockSkew, maxAge } = context.settings;
  const issued = timeAttribute(element, 'IssueInstant');
  if (!issued) throw invalid(element, 'has no IssueInstant');
  const end = timeAttribute(conditions, 'NotOnOrAfter') ?? new Date(issued.getTime() + maxAge);
  const start = timeAttribute(conditions, 'NotBefore') ?? issued;
  const problem = untimely(element, start > issued ? start : issued, end, context);
  if (problem) throw problem;
  return new Date(end.getTime() + clockSkew);
}

/** The issuer's clock may differ from ours either way. */
export function untimely(
  element: Element,
  start: Date | undefined,
  end: Date | undefined,
  { now, settings: { clockSkew } }: ReceiveContext,
): Error | undefined {
  const here = `and it is ${now.toISOString()}`;
  if (start && start.getTime() > now.getTime() + clockSkew)
    return invalid(element, `is not valid before ${start.toISOString()}, ${here}`);
  if (end && end.getTime() + clockSkew <= now.getTime())
    return refuse(element, `expired at ${end.toISOString()}, ${here}`, 'token-expired');
  return undefined;
}
