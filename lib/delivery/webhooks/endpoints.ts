import { and, desc, eq, gt, isNotNull, lt, sql } from "drizzle-orm";
import { cleanUp, finishCleanup } from "@/lib/accounts/cleanup";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { type Db, keysWhere, NOW, only } from "@/lib/base/db/database";
import { type Page, type PageRequest, pageById } from "@/lib/base/db/paging";
import { events, type OutboxJob, outbox, type WebhookEndpoint, webhookEndpoints } from "@/lib/base/db/schema";
import type { EventName } from "@/lib/base/events/names";
import { type Failure, fail, invalidField, isFailure, notFound } from "@/lib/base/failure";
import { newId } from "@/lib/base/ids";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { randomToken } from "@/lib/base/secrets/tokens";
import { endpointUrlProblem } from "./target";

export const MOST_ENDPOINTS = 50;

function invalidUrl(rt: Runtime, url: string | undefined): Failure | null {
  const problem = url !== undefined && endpointUrlProblem(url, rt.settings.POSTERN_WEBHOOKS_ALLOW_PRIVATE === "true");
  return problem ? fail("invalid_endpoint_url", { field: "endpoint_url", message: problem }) : null;
}

export async function secretOf(rt: Runtime, endpoint: WebhookEndpoint): Promise<string> {
  const secret = await rt.keyring.open("webhook-secret", endpoint.sealedSecret);
  if (!secret) throw new Error("The endpoint's secret is sealed under a server secret that this replica does not have");
  return secret;
}

export async function createEndpoint(
  rt: Runtime,
  actor: Actor,
  url: string,
  names: EventName[],
): Promise<WebhookEndpoint | Failure> {
  const invalid = invalidUrl(rt, url);
  if (invalid) return invalid;
  if ((await rt.db.$count(webhookEndpoints)) >= MOST_ENDPOINTS) {
    return invalidField("endpoint_url", `There can be at most ${MOST_ENDPOINTS} endpoints.`);
  }
  const sealedSecret = await rt.keyring.seal("webhook-secret", `whsec_${randomToken()}`);
  const values = { id: newId("we"), url, events: names, sealedSecret };
  return change(rt, actor, "webhook.created", async (tx) =>
    only(await tx.insert(webhookEndpoints).values(values).returning()),
  );
}

export interface EndpointChanges {
  url?: string | undefined;
  events?: EventName[] | undefined;
  enabled?: boolean | undefined;
}

export async function updateEndpoint(
  rt: Runtime,
  actor: Actor,
  id: string,
  changes: EndpointChanges,
): Promise<WebhookEndpoint | Failure> {
  const invalid = invalidUrl(rt, changes.url);
  if (invalid) return invalid;
  return change(rt, actor, "webhook.updated", async (tx) => {
    const [updated] = await tx
      .update(webhookEndpoints)
      .set({ ...changes, updatedAt: NOW })
      .where(eq(webhookEndpoints.id, id))
      .returning();
    return updated ?? notFound("Webhook endpoint", id);
  });
}

/** Its deliveries go first. Every sign-in locks the enabled endpoints, and would wait for one that took them all along. */
export async function deleteEndpoint(rt: Runtime, actor: Actor, id: string): Promise<WebhookEndpoint | Failure> {
  const deleted = await change(rt, actor, "webhook.deleted", async (tx) => {
    const endpoint = await getEndpoint(tx, id);
    if (!endpoint) return notFound("Webhook endpoint", id);
    await tx.update(webhookEndpoints).set({ enabled: false }).where(eq(webhookEndpoints.id, id));
    await cleanUp(rt, tx, id, [
      ["delete_deliveries", await keysWhere(tx, outbox.id, eq(outbox.endpointId, id))],
      ["delete_endpoint", [id]],
    ]);
    return endpoint;
  });
  if (!isFailure(deleted)) await finishCleanup(rt, id);
  return deleted;
}

export async function getEndpoint(db: Db, id: string): Promise<WebhookEndpoint | null> {
  return (await db.select().from(webhookEndpoints).where(eq(webhookEndpoints.id, id)))[0] ?? null;
}

export function listEndpoints(db: Db, page: PageRequest): Promise<Page<WebhookEndpoint>> {
  return pageById(webhookEndpoints.id, page, undefined, (where, order, limit) =>
    db.select().from(webhookEndpoints).where(where).orderBy(order).limit(limit),
  );
}

export function listDeliveries(
  db: Db,
  endpointId: string,
  olderThan: number | undefined,
  limit: number,
): Promise<{ job: OutboxJob; eventName: string }[]> {
  return db
    .select({ job: outbox, eventName: events.name })
    .from(outbox)
    .innerJoin(events, eq(events.id, outbox.eventId))
    .where(and(eq(outbox.endpointId, endpointId), olderThan ? lt(outbox.id, olderThan) : undefined))
    .orderBy(desc(outbox.id))
    .limit(limit);
}

/** When the first of the deliveries that have failed since the last success was queued. Null if none has. */
export async function failingSince(db: Db, endpointId: string): Promise<Date | null> {
  const own = eq(outbox.endpointId, endpointId);
  const lastSuccess = db
    .select({ id: outbox.id })
    .from(outbox)
    .where(and(own, eq(outbox.status, "delivered")))
    .orderBy(desc(outbox.id))
    .limit(1);
  const [first] = await db
    .select({ createdAt: outbox.createdAt })
    .from(outbox)
    .where(and(own, gt(outbox.id, sql`coalesce(${lastSuccess}, 0)`), isNotNull(outbox.lastReply)))
    .orderBy(outbox.id)
    .limit(1);
  return first?.createdAt ?? null;
}

/** Queues the same event for the same endpoint again. The earlier delivery keeps its record. */
export async function replayDelivery(rt: Runtime, actor: Actor, id: number): Promise<unknown> {
  const [job] = await rt.db.select().from(outbox).where(eq(outbox.id, id));
  if (!job?.endpointId || !job.eventId) return notFound("Delivery", String(id));
  if (!(await getEndpoint(rt.db, job.endpointId))?.enabled)
    return invalidField("id", "Nothing was queued: the endpoint is disabled.");
  const { endpointId, eventId } = job;
  return change(
    rt,
    actor,
    "webhook.replayed",
    (tx) => tx.insert(outbox).values({ endpointId, eventId }),
    () => [endpointId, eventId],
  );
}
