import type { SQL } from "drizzle-orm";
import { and, desc, eq, gt, inArray, isNull, or, sql } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import type { Subject } from "@/lib/audit/entries";
import { sparesAdmins } from "@/lib/audit/kinds";
import { displayEmail } from "@/lib/base/addresses/display";
import { canonicalEmail, mailboxOf } from "@/lib/base/addresses/email";
import { canonicalIp, clientGroup, clientNetwork } from "@/lib/base/addresses/ip";
import { addressContains } from "@/lib/base/db/address-search";
import type { Db } from "@/lib/base/db/database";
import { NOW, rows } from "@/lib/base/db/database";
import { limitCounters } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { invalidField, isFailure } from "@/lib/base/failure";
import { CLIENT_OF_KEY } from "@/lib/base/limits/counters";
import type { LimitName } from "@/lib/base/limits/limits";
import { LIMITS } from "@/lib/base/limits/limits";
import type { Cleared } from "@/lib/base/limits/rules";
import { mailCap } from "@/lib/base/limits/rules";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { listAdmins } from "@/lib/directory/instance/admins";

export interface LimitInForce {
  key: string;
  email: string | null;
  label: string;
  /** The address, client or id that it holds back. Empty for a part of the mail cap. */
  subject: string;
  max: number;
  resetsAt: Date;
}

const MOST_LISTED = 30;

/** Without the hashes of browsers and codes, which tell an admin nothing. */
function subjectOf(words: string[]): string {
  return words
    .filter((word) => word !== "all" && !/^[\w-]{43}$/.test(word))
    .map(displayEmail)
    .join(" from ");
}

function describeLimit(key: string): Pick<LimitInForce, "label" | "subject"> {
  const [name = "", ...words] = key.split(" ");
  return { label: Object.hasOwn(LIMITS, name) ? LIMITS[name as LimitName].label : name, subject: subjectOf(words) };
}

const IS_CAP = sql`key like '% all'`;

/** Those that hold back everyone come first. */
async function fullLimits(rt: Runtime, which: SQL | undefined): Promise<LimitInForce[]> {
  const maxima = Object.fromEntries(Object.entries(LIMITS).map(([name, { max }]) => [name, max(rt.settings)]));
  const max = sql<number>`(${JSON.stringify(maxima)}::text::jsonb ->> split_part(key, ' ', 1))::float8`;
  const full = await rt.db
    .select({ key: limitCounters.key, email: limitCounters.email, max, resetsAt: limitCounters.resetsAt })
    .from(limitCounters)
    .where(and(gt(limitCounters.resetsAt, NOW), sql`count >= ${max}`, which))
    .orderBy(desc(IS_CAP), desc(limitCounters.resetsAt))
    .limit(MOST_LISTED);
  return full.map((counter) => ({ ...counter, ...describeLimit(counter.key) }));
}

const RECENT_CLIENTS = 20;

/** The clients and networks from which the address was lately asked for, turned away or signed in. */
async function clientsOf(db: Db, email: string): Promise<string[]> {
  const found = await rows<{ client: string | null }>(
    db,
    sql`(select ip as client from passwordless_sessions where email = ${email} order by id desc limit ${RECENT_CLIENTS})
        union (select ip from user_sessions where user_id = (select id from users where email = ${email})
               order by id desc limit ${RECENT_CLIENTS})
        union (select client from incidents where hour > now() - interval '25 hours' and kind = 'limit'
                 and email in (${email}, ${mailboxOf(email)}) order by last_at desc limit ${RECENT_CLIENTS})`,
  );
  return found.flatMap(({ client }) => {
    const ip = client && canonicalIp(client.split("/")[0] ?? "");
    return ip ? [clientGroup(ip), clientNetwork(ip)] : [];
  });
}

/** Its own limits, and those of the clients that it comes from, which it shares with others. */
async function aboutAddress(db: Db, email: string): Promise<SQL | undefined> {
  const ofClients = and(isNull(limitCounters.email), inArray(CLIENT_OF_KEY, await clientsOf(db, email)));
  return or(inArray(limitCounters.email, [email, mailboxOf(email)]), ofClients);
}

/** The limits that are turning requests away now. `search` is an address, or part of one or of a client. */
export async function limitsInForce(rt: Runtime, search = ""): Promise<LimitInForce[]> {
  const email = canonicalEmail(search);
  const matches = email
    ? await aboutAddress(rt.db, email)
    : or(await addressContains(rt.db, limitCounters.email, search), sql`strpos(key, ${search.toLowerCase()}) > 0`);
  return fullLimits(rt, or(IS_CAP, matches));
}

/** The limits that can turn away a sign-in of this address now. */
export async function limitsHolding(rt: Runtime, email: string): Promise<LimitInForce[]> {
  const aboutSignIn = sql`split_part(key, ' ', 1) not in ('invitation_address', 'app_problem', 'client_token')`;
  return fullLimits(
    rt,
    or(eq(limitCounters.key, mailCap(rt.settings).key), and(aboutSignIn, await aboutAddress(rt.db, email))),
  );
}

/** Returns the keys of the counters that it removed. */
function clear(rt: Runtime, actor: Actor, all: Cleared[], subjects: Subject[]): Promise<string[] | Failure> {
  async function clearAll(tx: Db): Promise<string[]> {
    const keys: string[] = [];
    for (const whom of all) keys.push(...(await rt.limiter.clear(tx, whom)));
    return keys;
  }
  return change(rt, actor, "limits.cleared", clearAll, () => subjects);
}

/**
 * Clears the limits of an address and of its clients. The mail cap guards every mailbox, so it stays. Returns those that
 * were in force, and those that still are.
 */
export async function clearLimitsOf(
  rt: Runtime,
  actor: Actor,
  email: string,
): Promise<Record<"cleared" | "left", LimitInForce[]> | Failure> {
  const cleared = await fullLimits(rt, await aboutAddress(rt.db, email));
  const removed = await clear(rt, actor, [{ email }, ...cleared.map(({ key }) => ({ key }))], [{ address: email }]);
  return isFailure(removed) ? removed : { cleared, left: await limitsHolding(rt, email) };
}

/** Returns those that were in force. */
export async function clearLimitsOfClient(
  rt: Runtime,
  actor: Actor,
  client: string,
): Promise<LimitInForce[] | Failure> {
  const ip = canonicalIp(client.split("/")[0] ?? "");
  // Other keys end in an address or an id, and are not to be cleared under this name.
  if (!ip) return invalidField("client", "A client is an IP address or a network.");
  const clients = [client, clientNetwork(ip)];
  // Or a supporter could guess an owner's codes without end.
  const admins = sparesAdmins(actor, "limits.cleared") ? await listAdmins(rt, rt.db) : [];
  const full = await fullLimits(rt, inArray(CLIENT_OF_KEY, clients));
  const removed = await clear(rt, actor, [{ clients, except: admins.map(({ email }) => mailboxOf(email)) }], [client]);
  return isFailure(removed) ? removed : full.filter(({ key }) => removed.includes(key));
}

export async function clearLimit(rt: Runtime, actor: Actor, key: string): Promise<unknown> {
  const [name, first = "all"] = key.split(" ");
  const [counter] = await rt.db.select().from(limitCounters).where(eq(limitCounters.key, key));
  const address = counter?.email ?? (first.includes("@") ? first : null);
  return clear(rt, actor, [{ key }], [address ? { address } : first !== "all" ? first : null, name]);
}

/** How much of the hourly cap has been used. */
export async function mailUsedThisHour(rt: Runtime): Promise<number> {
  const parts = (["mail", "mail_returning", "mail_admins"] as const).map((name) => ({
    key: `${name} all`,
    max: LIMITS[name].max(rt.settings),
  }));
  const counters = await rt.db
    .select()
    .from(limitCounters)
    .where(
      and(
        inArray(
          limitCounters.key,
          parts.map(({ key }) => key),
        ),
        gt(limitCounters.resetsAt, NOW),
      ),
    );
  // Requests that lose a race for the last place are counted and then refused.
  return parts.reduce(
    (sum, { key, max }) => sum + Math.min(max, counters.find((counter) => counter.key === key)?.count ?? 0),
    0,
  );
}
