import type { CustomRequirement } from '../../requirements/index.js';
import { Assertions } from '../standard/assertions.js';
import { startCompilation } from '../standard/endpoints.js';
import type { StandardOptions } from '../standard/types.js';
import type { BindCustom } from './assertions.js';

/** Lets a WSE file use registered assertions, bound as they are in a WS-Policy. */
export function registeredAssertions(options: StandardOptions): BindCustom {
  const compilation = startCompilation(options);
  return (element, direction) => {
    if (!compilation.registered.some(({ namespace, name }) => element.is(namespace, name))) return undefined;
    const custom: CustomRequirement[] = [];
    Assertions.read([{ element, ignorable: false, weight: 1 }], { ...compilation, direction, custom }, () => undefined);
    return custom[0];
  };
}
