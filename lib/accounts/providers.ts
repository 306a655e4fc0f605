import { and, eq, isNull, ne, or } from "drizzle-orm";
import { chooseConnection } from "@/lib/admission/choose-connection";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { refuseIfInFile } from "@/lib/audit/config-entries";
import { rememberName } from "@/lib/audit/entries";
import { displayEmail } from "@/lib/base/addresses/display";
import { domainOf } from "@/lib/base/addresses/email";
import { type Db, lock, NOW, only } from "@/lib/base/db/database";
import { providerDomains, providerIdentities, providers, userSessions, users } from "@/lib/base/db/schema";
import { type Failure, fail, invalidField, isFailure, notFound } from "@/lib/base/failure";
import { newId } from "@/lib/base/ids";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { listNames } from "@/lib/base/text";
import { listAdmins } from "@/lib/directory/instance/admins";
import { domainsOf } from "@/lib/directory/organizations/domains";
import { nameProblem } from "@/lib/directory/providers/check";
import {
  findProvider,
  listProviders,
  type ProviderDetails,
  type ProviderKind,
} from "@/lib/directory/providers/providers";
import { atDomains, sessionsOfProviders, sessionsToReview } from "@/lib/sessions/affected";
import { IS_LIVE } from "@/lib/sessions/read";
import { canOpenConsole } from "./admins";
import { cleanUp, finishCleanup } from "./cleanup";
import { checkProvider, type ProviderInput, type ProviderSettings } from "./provider-settings";

/** Those of its domains for which it cannot vouch, because its organization has not verified them. */
export async function unverifiedDomains(
  db: Db,
  { organizationId, domains }: Pick<ProviderDetails, "organizationId" | "domains">,
): Promise<string[]> {
  const verified = (await domainsOf(db, [organizationId ?? ""])).filter(({ state }) => state === "verified");
  return domains.filter((domain) => !verified.some((other) => other.domain === domain));
}

/** The addresses of the people who have a session that ends once the provider is required for these domains. */
export async function signedOutIfRequired(
  db: Db,
  { id, domains }: Pick<ProviderDetails, "id" | "domains">,
): Promise<string[]> {
  const otherWay = or(isNull(userSessions.providerId), ne(userSessions.providerId, id));
  const found = await db
    .selectDistinct({ email: users.email })
    .from(userSessions)
    .innerJoin(users, eq(users.id, userSessions.userId))
    .where(and(IS_LIVE, atDomains(domains), otherWay))
    .orderBy(users.email);
  return found.map(({ email }) => email);
}

/** Why the provider, as the transaction has just stored it, cannot be required. */
async function obstacleToRequiring(
  rt: Runtime,
  tx: Db,
  provider: ProviderDetails,
  before?: ProviderDetails,
): Promise<Failure | null> {
  const unverified = (await unverifiedDomains(tx, provider)).filter(
    (domain) => !before?.required || !before.domains.includes(domain),
  );
  if (unverified.length > 0)
    return invalidField(
      "required",
      `Verify ${listNames(unverified)} for the organization first, or nobody there could sign in.`,
    );
  const shutOut: string[] = [];
  for (const { email } of await listAdmins(rt, tx)) {
    if (!provider.domains.includes(domainOf(email))) continue;
    const { facts } = await chooseConnection(tx, email, { adminsGetDefault: rt.settings.POSTERN_ADMIN_EMAILS });
    if (!facts.user?.blockedAt && !canOpenConsole(rt, facts)) shutOut.push(displayEmail(email));
  }
  const fix = provider.opensConsole ? "Turn its connection on first." : "Let the provider open the console first.";
  return shutOut.length > 0
    ? fail("last_admin", { message: `That would shut ${listNames(shutOut)} out of the console. ${fix}` })
    : null;
}

/** Stores its domains, and ends the sessions that no longer count. */
async function settle(
  rt: Runtime,
  tx: Db,
  { id, domains }: ProviderSettings,
  before?: ProviderDetails,
): Promise<ProviderDetails | Failure> {
  await tx.delete(providerDomains).where(eq(providerDomains.providerId, id));
  if (domains.length > 0)
    await tx.insert(providerDomains).values(domains.map((domain) => ({ domain, providerId: id })));
  const provider = only(await listProviders(tx, eq(providers.id, id)));
  const obstacle = provider.required && (await obstacleToRequiring(rt, tx, provider, before));
  if (obstacle) return obstacle;

  const newlyRequired = provider.required
    ? domains.filter((domain) => !before?.required || !before.domains.includes(domain))
    : [];
  const lostSome =
    before &&
    (before.organizationId !== provider.organizationId || before.domains.some((domain) => !domains.includes(domain)));
  await cleanUp(rt, tx, id, [
    ["review_sessions", newlyRequired.length > 0 ? await sessionsToReview(tx, atDomains(newlyRequired)) : []],
    ["review_sessions", lostSome ? await sessionsOfProviders(tx, eq(providers.id, id)) : []],
  ]);
  return provider;
}

export async function createProvider(
  rt: Runtime,
  actor: Actor,
  { name, kind, ...input }: ProviderInput & { name: string; kind: ProviderKind },
): Promise<ProviderDetails | Failure> {
  const settings = nameProblem(name) ?? (await checkProvider(rt, { id: newId("provider"), kind }, input));
  if (isFailure(settings)) return settings;
  return change(rt, actor, "provider.created", async (tx) => {
    await lock(tx, "admins");
    await tx.insert(providers).values({ ...settings, name, kind });
    return settle(rt, tx, settings);
  });
}

const CHANGED_MEANWHILE = invalidField("id", "Someone else has just changed this provider. Look at it again.");

export async function updateProvider(
  rt: Runtime,
  actor: Actor,
  idOrName: string,
  input: ProviderInput,
): Promise<ProviderDetails | Failure> {
  const before = await findProvider(rt.db, idOrName);
  if (!before) return notFound("Provider", idOrName);
  const settings =
    (await refuseIfInFile(rt.db, actor, "provider", before.id)) ?? (await checkProvider(rt, before, input));
  if (isFailure(settings)) return settings;
  const { id, required } = settings;
  const kind =
    required === before.required ? "provider.updated" : required ? "provider.required" : "provider.made_optional";
  await finishCleanup(rt, id);
  return change(rt, actor, kind, async (tx) => {
    await lock(tx, "admins");
    const unchanged = and(eq(providers.id, id), eq(providers.updatedAt, before.updatedAt));
    if (
      (
        await tx
          .update(providers)
          .set({ ...settings, updatedAt: NOW })
          .where(unchanged)
          .returning()
      ).length === 0
    )
      return CHANGED_MEANWHILE;
    // The same `sub` is another person at another issuer.
    if (settings.issuer !== before.issuer)
      await tx.delete(providerIdentities).where(eq(providerIdentities.providerId, id));
    return settle(rt, tx, settings, before);
  });
}

/** Ends the sessions that only it had vouched for. */
export async function deleteProvider(rt: Runtime, actor: Actor, idOrName: string): Promise<ProviderDetails | Failure> {
  await finishCleanup(rt, (await findProvider(rt.db, idOrName))?.id ?? "");
  return change(rt, actor, "provider.deleted", async (tx) => {
    const provider = await findProvider(tx, idOrName);
    if (!provider) return notFound("Provider", idOrName);
    const { id, label } = provider;
    const refused = await refuseIfInFile(tx, actor, "provider", id);
    if (refused) return refused;
    const sessions = await sessionsOfProviders(tx, eq(providers.id, id));
    await tx.delete(providers).where(eq(providers.id, id));
    await cleanUp(rt, tx, id, [["review_sessions", sessions]]);
    await rememberName(tx, { id, name: label });
    return provider;
  });
}
