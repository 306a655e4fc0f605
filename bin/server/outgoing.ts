import type { IncomingMessage } from "node:http";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import type { Reply } from "@/lib/base/http/reply";

/** A reply whose body may be bytes already. */
export type Outgoing = Omit<Reply, "body"> & { body: string | Buffer };

/** As Next.js does for its own pages. */
export async function compressed({ headers }: IncomingMessage, reply: Outgoing): Promise<Outgoing> {
  if (reply.body.length < 1024 || !/\bgzip\b(?!\s*;\s*q=0(\.0*)?(,|$))/.test(headers["accept-encoding"] ?? ""))
    return reply;
  return {
    ...reply,
    headers: { ...reply.headers, "content-encoding": "gzip", vary: "accept-encoding" },
    body: await promisify(gzip)(reply.body),
  };
}
