// Domains at which nobody new may sign up. A block covers subdomains, and spares existing users.
import { disposableEmailBlocklistSet } from "disposable-email-domains-js";
import { asc, eq, sql } from "drizzle-orm";
import { canonicalDomain, domainOf } from "@/lib/base/addresses/email";
import type { Db } from "@/lib/base/db/database";
import { only, rows } from "@/lib/base/db/database";
import { blockedDomains, instance } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { fail, invalidField } from "@/lib/base/failure";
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
export async function blockDomain(db: Db, input: string): Promise<string | Failure> {
  const domain = canonicalDomain(input.trim().replace(/^(@|\*?\.)/, ""));
  if (!domain) return fail("invalid_domain", { field: "domain" });
  if ((await db.$count(blockedDomains)) >= MOST_BLOCKED)
    return invalidField("domain", `At most ${plural(MOST_BLOCKED, "domain")} can be blocked.`);
  await db.insert(blockedDomains).values({ domain }).onConflictDoNothing();
  return domain;
}

export async function unblockDomain(db: Db, domain: string): Promise<void> {
  await db.delete(blockedDomains).where(eq(blockedDomains.domain, domain));
}

export async function setBlocksThrowaways(db: Db, on: boolean): Promise<void> {
  await db.update(instance).set({ blocksThrowawayDomains: on });
}
