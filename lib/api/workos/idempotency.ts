import { setTimeout as sleep } from "node:timers/promises";
import { and, eq, isNull, sql } from "drizzle-orm";
import { preparedRows } from "@/lib/base/db/database";
import { idempotencyKeys } from "@/lib/base/db/schema";
import { fail, invalidField } from "@/lib/base/failure";
import type { Reply } from "@/lib/base/http/reply";
import { replayRule } from "@/lib/base/limits/rules";
import { atomically } from "@/lib/base/runtime/atomically";
import { throttle } from "@/lib/base/runtime/limiter";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { hashToken } from "@/lib/base/secrets/tokens";
import { bearerToken, type Ctx } from "../context";
import { failureReply } from "../errors";

const WAIT_STEP_MS = 50;
const WAIT_STEPS = 200;

interface Hashes {
  keyHash: string;
  requestHash: string;
}

/** Takes the key if it is new, or if the request that took it ten seconds ago never finished. */
async function takeKey(c: Ctx, keyHash: string, requestHash: string): Promise<boolean> {
  const query = sql`
    insert into idempotency_keys as k (key_hash, request_hash) values (${keyHash}, ${requestHash})
    on conflict (key_hash) do update set created_at = now()
    where k.sealed_response is null and k.request_hash = excluded.request_hash and k.created_at < now() - interval '10 seconds'
    returning 1`;
  return (await preparedRows(c.env.rt.db, query, "change")).length > 0;
}

/** Thrown to undo the work of a request so slow that its retry took the key over and finished first. */
const OVERTAKEN = new Error("Another request has answered under this Idempotency-Key");

async function store(rt: Runtime, { keyHash, requestHash }: Hashes, { status, body }: Reply): Promise<void> {
  // Sealed, because responses hold links and tokens.
  const sealed = await rt.keyring.seal("idempotent-response", JSON.stringify({ status, body }));
  const query = sql`
    insert into idempotency_keys as k (key_hash, request_hash, sealed_response) values (${keyHash}, ${requestHash}, ${sealed})
    on conflict (key_hash) do update set sealed_response = excluded.sealed_response
    where k.sealed_response is null and k.request_hash = excluded.request_hash
    returning 1`;
  if ((await preparedRows(rt.db, query, "change")).length === 0) throw OVERTAKEN;
}

/** The first step of an operation. It gives a refusal, or the second step, which makes the changes and the response. */
export type FirstStep = () => Promise<Reply | ((rt: Runtime) => Promise<Reply>)>;

function isSuccess(reply: Reply | undefined): boolean {
  return reply !== undefined && reply.status < 300;
}

/** The changes and their response commit together, so a crash leaves both or neither. Null if overtaken. */
async function runAndStore(rt: Runtime, hashes: Hashes, first: FirstStep): Promise<Reply | null> {
  let response: Reply | undefined;
  try {
    const second = await first();
    if (typeof second !== "function") return second;
    response = await atomically(rt, async (inTransaction) => {
      const answer = await second(inTransaction);
      if (isSuccess(answer)) await store(inTransaction, hashes, answer);
      return answer;
    });
    return response;
  } catch (error) {
    if (error === OVERTAKEN) return null;
    throw error;
  } finally {
    // Only successes are stored: a refusal's retry may as well run again.
    const unanswered = and(eq(idempotencyKeys.keyHash, hashes.keyHash), isNull(idempotencyKeys.sealedResponse));
    if (!isSuccess(response)) await rt.db.delete(idempotencyKeys).where(unanswered);
  }
}

/**
 * A request repeated under one Idempotency-Key gets the first one's response, waiting for it if need be. `limited` says
 * that an API key's limit has counted the request already.
 */
export async function idempotently(c: Ctx, body: string, limited: boolean, first: FirstStep): Promise<Reply> {
  const key = c.req.header("idempotency-key");
  if (!key || c.req.method !== "POST") {
    const second = await first();
    return typeof second === "function" ? second(c.env.rt) : second;
  }
  if (key.length > 255)
    return failureReply(invalidField("Idempotency-Key", "Idempotency-Key can have at most 255 characters."));
  const { db, keyring } = c.env.rt;
  const keyHash = hashToken(`${bearerToken(c)} ${c.req.path} ${key}`);
  // The key is mixed in so that a dump cannot be searched for a body with few possibilities, such as a six-digit code.
  const requestHash = hashToken(`${key} ${new URL(c.req.url).search} ${body}`);

  for (let step = 0; step < WAIT_STEPS; step++) {
    const response =
      (await takeKey(c, keyHash, requestHash)) && (await runAndStore(c.env.rt, { keyHash, requestHash }, first));
    if (response) return response;
    const tooOften = step === 0 && !limited && (await throttle(c.env.rt, replayRule(c.env.rt.settings, keyHash)));
    if (tooOften) return failureReply(tooOften);
    const [earlier] = await db.select().from(idempotencyKeys).where(eq(idempotencyKeys.keyHash, keyHash));
    if (earlier && earlier.requestHash !== requestHash) return failureReply(fail("idempotency_key_reused"));
    if (earlier?.sealedResponse) {
      const text = await keyring.open("idempotent-response", earlier.sealedResponse);
      if (!text) return failureReply(fail("idempotency_key_reused"));
      const stored = JSON.parse(text) as Pick<Reply, "status" | "body">;
      return { ...stored, headers: { "content-type": "application/json", "idempotent-replayed": "true" } };
    }
    await sleep(WAIT_STEP_MS);
  }
  return failureReply(fail("idempotency_key_in_use", { retryAfterSeconds: 1 }));
}
