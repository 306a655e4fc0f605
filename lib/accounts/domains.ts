import { and, eq } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { refuseIfInFile } from "@/lib/audit/config-entries";
import { createResolver } from "@/lib/base/addresses/dns";
import type { Db } from "@/lib/base/db/database";
import type { Domain } from "@/lib/base/db/schema";
import { domains } from "@/lib/base/db/schema";
import { recordEvents } from "@/lib/base/events/record";
import type { Failure } from "@/lib/base/failure";
import { fail, isFailure, notFound } from "@/lib/base/failure";
import type { SecondStep } from "@/lib/base/runtime/atomically";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { serializeDomain, VERIFICATION_PREFIX } from "@/lib/base/wire/serialize";
import { lockOrganization } from "@/lib/directory/organizations/deleted";
import type { DomainClaim } from "@/lib/directory/organizations/domains";
import {
  changeDomain,
  domainSubjects,
  getDomain,
  insertDomain,
  removeDomain,
} from "@/lib/directory/organizations/domains";
import { sessionsOfDeactivated, sessionsVouchedIn } from "@/lib/sessions/affected";
import { cleanUp, finishCleanup, finishOrganizationCleanup } from "./cleanup";

/** Once a domain is verified, those whom its organization has deactivated cannot stay in through the default connection. */
async function reviewingDeactivated(rt: Runtime, tx: Db, domain: Domain | Failure): Promise<Domain | Failure> {
  if (!isFailure(domain) && domain.state === "verified")
    await cleanUp(rt, tx, domain.organizationId, [
      ["review_sessions", await sessionsOfDeactivated(tx, domain.organizationId)],
    ]);
  return domain;
}

export async function addDomain(
  rt: Runtime,
  actor: Actor,
  organizationId: string,
  claim: DomainClaim,
): Promise<Domain | Failure> {
  async function add(tx: Db): Promise<Domain | Failure> {
    if (!(await lockOrganization(tx, organizationId))) return notFound("Organization", organizationId);
    const refused = await refuseIfInFile(tx, actor, "domains", organizationId);
    return refused ?? reviewingDeactivated(rt, tx, await insertDomain(tx, organizationId, claim));
  }
  await finishOrganizationCleanup(rt, organizationId);
  return change(rt, actor, claim.verified ? "domain.added_verified" : "domain.added", add, domainSubjects);
}

/** On an admin's word, without a DNS record. */
export function markVerified(rt: Runtime, actor: Actor, id: string): Promise<Domain | Failure> {
  async function mark(tx: Db): Promise<Domain | Failure> {
    if ((await getDomain(tx, id))?.state === "verified") return fail("domain_already_verified");
    return reviewingDeactivated(rt, tx, await changeDomain(tx, id, { state: "verified", strategy: "manual" }));
  }
  return change(rt, actor, "domain.verified", mark, domainSubjects);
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
export async function prepareVerification(
  rt: Runtime,
  actor: Actor,
  id: string,
): Promise<SecondStep<Domain> | Failure> {
  const domain = await getDomain(rt.db, id);
  if (!domain) return notFound("Organization domain", id);
  if (domain.state === "verified") return fail("domain_already_verified");
  const found = await hasTxtRecord(rt, domain);
  return (rt) =>
    change(
      rt,
      actor,
      "domain.checked",
      async (tx) => {
        if (found)
          return reviewingDeactivated(rt, tx, await changeDomain(tx, id, { state: "verified", strategy: "dns" }));
        const data = { reason: await failureReason(tx, domain), organization_domain: serializeDomain(domain) };
        await recordEvents(tx, {
          name: "organization_domain.verification_failed",
          data,
          organizationId: domain.organizationId,
        });
        return domain;
      },
      domainSubjects,
    );
}

export async function deleteDomain(rt: Runtime, actor: Actor, id: string): Promise<Domain | Failure> {
  await finishCleanup(rt, (await getDomain(rt.db, id))?.organizationId ?? "");
  async function remove(tx: Db): Promise<Domain | Failure> {
    const removed = await removeDomain(tx, id);
    if (isFailure(removed)) return removed;
    const { organizationId } = removed;
    const refused = await refuseIfInFile(tx, actor, "domains", organizationId);
    if (refused) return refused;
    await cleanUp(rt, tx, organizationId, [["review_sessions", await sessionsVouchedIn(tx, organizationId)]]);
    return removed;
  }
  return change(rt, actor, "domain.removed", remove, domainSubjects);
}
