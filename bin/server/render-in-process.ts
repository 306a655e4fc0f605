import { once } from "node:events";
import { createServer, type IncomingMessage, type OutgoingHttpHeaders, type RequestListener, request } from "node:http";
import type { Socket } from "node:net";
import stream, { type Duplex } from "node:stream";
import { text } from "node:stream/consumers";

// Node has had this since 20.17, and its types only since 22.
const { duplexPair } = stream as unknown as { duplexPair(): [Duplex, Duplex] };

/** Sends a GET to `handler` over a pair of streams, so that it gets a real request and response without any port. */
export async function getInProcess(
  handler: RequestListener,
  path: string,
  headers: OutgoingHttpHeaders,
): Promise<{ status: number | undefined; body: string }> {
  const [ours, theirs] = duplexPair();
  try {
    createServer(handler).emit("connection", theirs);
    const sent = request({ path, headers, createConnection: () => ours as Socket }).end();
    const [response] = (await once(sent, "response")) as [IncomingMessage];
    return { status: response.statusCode, body: await text(response) };
  } finally {
    for (const end of [ours, theirs]) end.destroy();
  }
}
