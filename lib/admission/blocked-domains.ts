// Domains at which nobody new may sign up. A block covers subdomains, and spares existing users.

import { disposableEmailBlocklistSet } from "disposable-email-domains-js";
import { asc, eq, sql } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { canonicalDomain, domainOf } from "@/lib/base/addresses/email";
import type { Db } from "@/lib/base/db/database";
import { only, rows } from "@/lib/base/db/database";
import { blockedDomains, instance } from "@/lib/base/db/schema";
import { fail, invalidField } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { plural } from "@/lib/base/text";

export interface DomainBlocks {
  /** An admin has blocked the address's domain. */
  listed: boolean;
  /** Admins have switched the list of throwaway domains on. */
  throwawaysToo: boolean;
}

const MOST_BLOCKED = 1000;

let throwaways: Set<string> | undefined;

export function throwawayDomains(): Set<string> {
  throwaways ??= disposableEmailBlocklistSet();
  return throwaways;
}

/** An expression that gives `DomainBlocks` for the address that `email` gives. */
export function domainBlocksSql(email: string): string {
  return `json_build_object('throwawaysToo', exists (select from instance where blocks_throwaway_domains),
    'listed', exists (select from blocked_domains where domain = any(array(
      select array_to_string(labels[first:], '.')
      from string_to_array(split_part(${email}, '@', 2), '.') labels, generate_subscripts(labels, 1) first))))`;
}

export function blocksApply(email: string, { listed, throwawaysToo }: DomainBlocks): boolean {
  const labels = domainOf(email).split(".");
  return listed || (throwawaysToo && labels.some((_, first) => throwawayDomains().has(labels.slice(first).join("."))));
}

/** Whether or not the address has a user. */
export async function isDomainBlocked(db: Db, email: string): Promise<boolean> {
  const query = sql`select ${sql.raw(domainBlocksSql("email"))} as blocks from (select ${email}::text as email) given`;
  return blocksApply(email, only(await rows<{ blocks: DomainBlocks }>(db, query)).blocks);
}

export async function listDomainBlocks(db: Db): Promise<{ domains: string[]; throwawaysToo: boolean }> {
  const blocked = await db.select().from(blockedDomains).orderBy(asc(blockedDomains.domain));
  return {
    domains: blocked.map(({ domain }) => domain),
    throwawaysToo: only(await db.select().from(instance)).blocksThrowawayDomains,
  };
}

/** Takes `example.com`, `@example.com` and `*.example.com`. */
export async function blockDomain(rt: Runtime, actor: Actor, input: string): Promise<unknown> {
  const domain = canonicalDomain(input.trim().replace(/^(@|\*?\.)/, ""));
  if (!domain) return fail("invalid_domain", { field: "domain" });
  if ((await rt.db.$count(blockedDomains)) >= MOST_BLOCKED)
    return invalidField("domain", `At most ${plural(MOST_BLOCKED, "domain")} can be blocked.`);
  return change(
    rt,
    actor,
    "blocked_domain.added",
    (tx) => tx.insert(blockedDomains).values({ domain }).onConflictDoNothing(),
    () => [domain],
  );
}

export function unblockDomain(rt: Runtime, actor: Actor, domain: string): Promise<unknown> {
  return change(
    rt,
    actor,
    "blocked_domain.removed",
    (tx) => tx.delete(blockedDomains).where(eq(blockedDomains.domain, domain)),
    () => [domain],
  );
}

export function setBlocksThrowaways(rt: Runtime, actor: Actor, on: boolean): Promise<unknown> {
  const kind = on ? "throwaway_domains.blocked" : "throwaway_domains.unblocked";
  return change(
    rt,
    actor,
    kind,
    (tx) => tx.update(instance).set({ blocksThrowawayDomains: on }),
    () => [],
  );
}
