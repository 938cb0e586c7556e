import { readdirSync } from 'node:fs';
import { join } from 'node:path';

export function corpusPath(...names: string[]): string {
  const root = process.env.SOAPSEAL_CORPUS;
  if (!root) throw new Error('set SOAPSEAL_CORPUS to the corpus folder');
  return join(root, ...names);
}

/** Every policy and WSDL under security-policy/, by its path from there. */
export const DOCUMENTS = readdirSync(corpusPath('security-policy'), { recursive: true, encoding: 'utf8' })
  .filter((file) => /\.(xml|wsdl)$/.test(file) && !file.includes('/normalized/'))
  .sort();

/** WSS4J's parser tests hold one assertion each, and are not the policy of any service. */
export const isFragment = (file: string): boolean => /^wss4j\/sp1\d\//.test(file);
