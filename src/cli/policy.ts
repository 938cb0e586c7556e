import { dispatch, type Subcommands } from './command.js';

const algebra = (): Promise<typeof import('./policy-algebra.js')> => import('./policy-algebra.js');

const COMMANDS: Subcommands = {
  check: { summary: 'Find errors and weaknesses in a policy', load: () => import('./policy-check.js') },
  explain: {
    summary: 'Say what each operation needs, and which credentials to bring',
    load: () => import('./policy-explain.js'),
  },
  normalize: { summary: 'Print a policy in normal form', load: async () => (await algebra()).normalize },
  merge: { summary: 'Print the policy that demands both of two', load: async () => (await algebra()).merge },
  intersect: {
    summary: 'Print the alternatives that two policies share',
    load: async () => (await algebra()).intersect,
  },
  convert: { summary: 'Write a WSE policy file as WS-SecurityPolicy', load: () => import('./policy-convert.js') },
  infer: { summary: 'Write a policy that reproduces a sample message', load: () => import('./policy-infer.js') },
};

export function run(args: string[]): Promise<number> {
  return dispatch('soapseal policy', COMMANDS, args);
}
