import { responseActionOf } from '../requirements/index.js';
import { MEX } from '../wsdl/index.js';
import { GET_METADATA, REQUEST_DESCRIPTION, TRANSFER_GET } from './addressing.js';
import type { Publisher } from './publisher.js';
import { bareReply, peek, type Reply } from './replies.js';
import type { Delivery, Service } from './service.js';

/** A request for metadata has next to nothing in it, so no larger one is parsed to find out. */
const LARGEST_REQUEST_BYTES = 16 * 1024;

/** Answers a request for metadata that anyone may have, and gives undefined for any other. It reaches no handler. */
export async function answerMetadata(
  { service, publisher }: { readonly service: Service; readonly publisher?: Publisher },
  delivery: Delivery,
): Promise<Reply | undefined> {
  if (!publisher || delivery.bytes.length > LARGEST_REQUEST_BYTES) return undefined;
  const open = [
    ...(delivery.httpRequest && publisher.offers('mex') ? [TRANSFER_GET, GET_METADATA] : []),
    ...(publisher.describesToAnyone ? [REQUEST_DESCRIPTION] : []),
  ].filter((action) => action === (delivery.action ?? action) && !service.handles(action));
  const asker = open.length > 0 ? peek(delivery, service.limits) : undefined;
  const action = open.find((each) => each === (delivery.action ?? asker?.addressing.action));
  if (!asker || action === undefined) return undefined;
  const body = await (action === REQUEST_DESCRIPTION
    ? publisher.document(delivery.endpoint, asker.addressing.to)
    : publisher.metadata(delivery.endpoint));
  const replyAction = action === GET_METADATA ? `${MEX}/GetMetadata/Response` : responseActionOf({ action });
  return body && bareReply(body, asker, replyAction);
}
