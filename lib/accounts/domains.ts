import { and, eq } from "drizzle-orm";
import { createResolver } from "@/lib/base/addresses/dns";
import type { Db } from "@/lib/base/db/database";
import type { Domain } from "@/lib/base/db/schema";
import { domains, organizations } from "@/lib/base/db/schema";
import { recordEvents } from "@/lib/base/events/record";
import type { Failure } from "@/lib/base/failure";
import { fail, notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { transact } from "@/lib/base/runtime/transact";
import { serializeDomain, VERIFICATION_PREFIX } from "@/lib/base/wire/serialize";
import type { DomainClaim } from "@/lib/directory/organizations/domains";
import { changeDomain, getDomain, insertDomain } from "@/lib/directory/organizations/domains";

export function addDomain(rt: Runtime, organizationId: string, claim: DomainClaim): Promise<Domain | Failure> {
  return transact(rt, async (tx) => {
    if ((await tx.$count(organizations, eq(organizations.id, organizationId))) === 0)
      return notFound("Organization", organizationId);
    return insertDomain(tx, organizationId, claim);
  });
}

/** On an admin's word, without a DNS record. */
export function markVerified(rt: Runtime, id: string): Promise<Domain | Failure> {
  return transact(rt, async (tx) =>
    (await getDomain(tx, id))?.state === "verified"
      ? fail("domain_already_verified")
      : changeDomain(tx, id, { state: "verified", strategy: "manual" }),
  );
}

async function hasTxtRecord(rt: Runtime, domain: Domain): Promise<boolean> {
  const resolver = createResolver(rt.settings.POSTERN_DNS_SERVERS);
  const records = await resolver.resolveTxt(`${VERIFICATION_PREFIX}.${domain.domain}`).catch(() => []);
  return records.some((chunks) => chunks.join("").trim() === domain.verificationToken);
}

/** Strict SDKs read only WorkOS's two reasons. Postern looks once, so that one look is its verification period. */
async function failureReason(db: Db, { domain }: Domain): Promise<string> {
  const taken = (await db.$count(domains, and(eq(domains.domain, domain), eq(domains.state, "verified")))) > 0;
  return taken ? "domain_verified_by_other_organization" : "domain_verification_period_expired";
}

/** Looks for the TXT record now. Without it the domain stays pending, and can be checked again. */
export async function verifyDomain(rt: Runtime, id: string): Promise<Domain | Failure> {
  const domain = await getDomain(rt.db, id);
  if (!domain) return notFound("Organization domain", id);
  if (domain.state === "verified") return fail("domain_already_verified");
  const found = await hasTxtRecord(rt, domain);
  return transact(rt, async (tx) => {
    if (found) return changeDomain(tx, id, { state: "verified", strategy: "dns" });
    const data = { reason: await failureReason(tx, domain), organization_domain: serializeDomain(domain) };
    await recordEvents(tx, {
      name: "organization_domain.verification_failed",
      data,
      organizationId: domain.organizationId,
    });
    return domain;
  });
}
