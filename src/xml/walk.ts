import { Element, type Part, type Run } from './element.js';

export interface Visitor {
  /** Source that is unchanged: text, or whole elements. */
  run(run: Run): void;
  open(element: Element): void;
  close(element: Element): void;
}

/** Visits content in order, going down only into elements that were edited. */
export function walk(content: readonly Part[], visitor: Visitor): void {
  const frames: { element?: Element; parts: readonly Part[]; next: number }[] = [{ parts: content, next: 0 }];
  for (let frame; (frame = frames.at(-1));) {
    const part = frame.parts[frame.next++];
    if (part === undefined) {
      frames.pop();
      if (frame.element) visitor.close(frame.element);
    } else if (!(part instanceof Element)) {
      visitor.run(part);
    } else if (part.edited) {
      visitor.open(part);
      frames.push({ element: part, parts: part.parts, next: 0 });
    } else {
      visitor.run(part.span);
    }
  }
}
