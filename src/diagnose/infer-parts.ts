import { quote } from '../errors.js';
import type { MessagePartDefinition } from '../policy/definition/types.js';
import { WSSE, WSSE11, WSU } from '../soap/index.js';
import type { Element } from '../xml/index.js';
import type { InspectedPart } from './report.js';
import type { Specimen } from './specimen.js';

const IN_SECURITY = [
  [WSU, 'Timestamp', 'timestamp'],
  [WSSE, 'UsernameToken', 'usernameToken'],
  [WSSE11, 'SignatureConfirmation', 'confirmations'],
] as const;

/** How a policy names an element of the sample. `content`: only what is inside it is meant. */
export function definePart(part: InspectedPart, specimen: Specimen, content = false): MessagePartDefinition {
  const element = specimen.elementOf(part);
  if (part.position === 'body') return 'body';
  if (part.position === 'header' && !content) return { header: element.name, namespace: element.namespace };
  const known = IN_SECURITY.find(([namespace, name]) => element.is(namespace, name));
  if (known && part.position === 'security' && !content) return known[2];
  return { ...xpathOf(element), content: content || undefined };
}

function xpathOf(element: Element): { xpath: string; namespaces: Record<string, string> } {
  const prefixes = new Map([[element.document.root.namespace, 'soap']]);
  const steps = element.lineage.reverse().map((each) => {
    const { namespace, name, parent } = each;
    if (namespace !== '' && !prefixes.has(namespace)) prefixes.set(namespace, `n${prefixes.size}`);
    const namesakes = parent?.childrenNamed(namespace, name) ?? [];
    const position = namesakes.length > 1 ? `[${namesakes.indexOf(each) + 1}]` : '';
    return `/${namespace === '' ? '' : `${prefixes.get(namespace)}:`}${name}${position}`;
  });
  return { xpath: steps.join(''), namespaces: Object.fromEntries([...prefixes].map(([uri, prefix]) => [prefix, uri])) };
}

/** What a sender must set outside the policy, and what no sample can show. */
export function senderNotes(
  { role, mustUnderstand }: { role?: string; mustUnderstand: boolean },
  prefixes: readonly string[],
): string[] {
  return [
    role !== undefined && `The Security header is for the role ${quote(role)}. Pass it as --role.`,
    !mustUnderstand &&
      'The Security header lacks mustUnderstand. If that matters, set the option mustUnderstand: false.',
    prefixes.length > 0 &&
      `The sample has InclusiveNamespaces (${quote(prefixes.join(' '))}). Few receivers need them; the option algorithms.inclusivePrefixes sends them.`,
    'One message cannot show what is optional, which other algorithms are accepted, or what the transport must provide.',
    'Replies and faults get the same protection with the parties swapped. If they differ, add "response" and "fault".',
  ].filter((note) => note !== false);
}
