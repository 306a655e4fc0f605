// Checks what an owner gives for a provider, against the directory and against the provider itself.
import { and, desc, eq, notInArray, sql } from "drizzle-orm";
import { anyOf, type Db } from "@/lib/base/db/database";
import { connections, providers } from "@/lib/base/db/schema";
import { type Failure, invalidField, isFailure } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { oneLine } from "@/lib/base/text";
import { organizationByIdOrSlug } from "@/lib/directory/organizations/organizations";
import { readDomains, readIssuer, readRoleMap } from "@/lib/directory/providers/check";
import { isPreset, type ProviderDetails, type ProviderKind } from "@/lib/directory/providers/providers";
import { listRoles } from "@/lib/directory/roles/roles";
import { discover } from "@/lib/sign-in/provider/discovery";
import { caught, Problem } from "@/lib/sign-in/provider/problem";
import { withSecret } from "@/lib/sign-in/provider/protocol";

/** What is left out stays as it is. */
export interface ProviderInput {
  label?: string | undefined;
  /** An id or a slug. */
  organization?: string | undefined;
  domains?: string[] | undefined;
  issuer?: string | undefined;
  clientId?: string | undefined;
  clientSecret?: string | undefined;
  required?: boolean | undefined;
  opensConsole?: boolean | undefined;
  roleClaim?: string | undefined;
  /** Lines of `value=role`. */
  roleMap?: string[] | undefined;
  /** The issuer is taken without being asked. */
  skipsDiscovery?: boolean;
}

export type ProviderSettings = Omit<ProviderDetails, "name" | "kind" | "createdAt" | "updatedAt">;

const LABELS: Partial<Record<ProviderKind, string>> = {
  google: "Google",
  google_workspace: "Google",
  microsoft: "Microsoft",
  entra: "Microsoft",
  okta: "Okta",
};

type Before = Pick<ProviderDetails, "id" | "kind"> & Partial<ProviderDetails>;

/** Its present one, or else one that has no provider: first that which holds one of the domains, then the oldest active one. */
async function connectionFor(
  db: Db,
  before: Before,
  organizationId: string,
  domains: string[],
): Promise<string | undefined> {
  const taken = db.select({ id: sql`coalesce(connection_id, '')` }).from(providers).where(sql`id <> ${before.id}`);
  const holdsOne = sql`exists (select from domains where connection_id = connections.id and domain = ${anyOf(domains)})`;
  const [connection] = await db
    .select({ id: connections.id })
    .from(connections)
    .where(and(eq(connections.organizationId, organizationId), notInArray(connections.id, taken)))
    .orderBy(
      desc(eq(connections.id, before.connectionId ?? "")),
      desc(holdsOne),
      desc(connections.active),
      connections.id,
    )
    .limit(1);
  return connection?.id;
}

type Belonging = Pick<ProviderSettings, "organizationId" | "connectionId" | "domains" | "roleClaim" | "roleMap"> & {
  name?: string;
};

async function checkBelonging(db: Db, before: Before, input: ProviderInput): Promise<Belonging | Failure> {
  if (isPreset(before.kind)) {
    const misplaced =
      input.organization || input.domains?.length || input.required || input.roleClaim || input.roleMap?.length;
    if (misplaced)
      return invalidField(
        "kind",
        "A preset is for everyone, so it has no organization, domains or roles, and cannot be required.",
      );
    return { organizationId: null, connectionId: null, domains: [], roleClaim: null, roleMap: [] };
  }
  const domains = input.domains || !before.domains ? readDomains(input.domains ?? []) : before.domains;
  if (isFailure(domains)) return domains;
  const roleMap = input.roleMap ? readRoleMap(input.roleMap) : (before.roleMap ?? []);
  if (isFailure(roleMap)) return roleMap;
  const roleClaim = input.roleClaim === undefined ? (before.roleClaim ?? null) : oneLine(input.roleClaim, 200) || null;
  if (!roleClaim !== (roleMap.length === 0))
    return invalidField(
      roleClaim ? "roleMap" : "roleClaim",
      "Roles need both a claim and a map of its values, or neither.",
    );

  const organization = await organizationByIdOrSlug(db, input.organization ?? before.organizationId ?? "");
  const connectionId = organization && (await connectionFor(db, before, organization.id, domains));
  // An API key may have deleted them, and the owner must still be able to lift "required".
  if (!connectionId && before.organizationId && (input.organization ?? before.organizationId) === before.organizationId)
    return {
      organizationId: before.organizationId,
      connectionId: before.connectionId ?? null,
      domains,
      roleClaim,
      roleMap,
    };
  if (!organization) return invalidField("organization", "Name an organization that exists, by its id or slug.");
  if (!connectionId)
    return invalidField("organization", `${organization.name} has no connection without a provider. Add one first.`);
  const defined = (await listRoles(db, organization.id)).map(({ slug }) => slug);
  const [, unknown] = (input.roleMap && roleMap.find(([, role]) => !defined.includes(role))) ?? [];
  if (unknown) return invalidField("roleMap", `There is no role “${unknown}”. Add it under Roles first.`);
  return { organizationId: organization.id, connectionId, domains, roleClaim, roleMap, name: organization.name };
}

/** Asks a new or changed issuer for its settings, so call it outside a transaction. */
export async function checkProvider(
  rt: Runtime,
  before: Before,
  input: ProviderInput,
): Promise<ProviderSettings | Failure> {
  const { id, kind } = before;
  const belonging = await checkBelonging(rt.db, before, input);
  if (isFailure(belonging)) return belonging;
  const issuer = input.issuer === undefined && before.issuer ? before.issuer : readIssuer(kind, input.issuer ?? "");
  if (isFailure(issuer)) return issuer;
  const [clientId, secret] = [input.clientId?.trim() ?? before.clientId, input.clientSecret?.trim()];
  if (!clientId || !/^[!-~]{1,500}$/.test(clientId))
    return invalidField("clientId", "Enter the client id, which has no spaces.");
  if (secret && !/^\P{Cc}{1,2000}$/u.test(secret))
    return invalidField("clientSecret", "The client secret is one line of at most 2,000 characters.");
  const sealedSecret = secret ? await rt.keyring.seal("provider-secret", secret) : before.sealedSecret;
  if (!sealedSecret) return invalidField("clientSecret", "Enter the client secret.");
  // A secret must not go to a server that it was not given for.
  if (before.issuer && issuer !== before.issuer && !secret)
    return invalidField("clientSecret", "A new issuer needs its secret entered too.");

  const { name, ...owned } = belonging;
  const settings: ProviderSettings = {
    ...{ id, issuer, clientId, sealedSecret, ...owned },
    label: oneLine(input.label ?? before.label ?? "", 60) || (LABELS[kind] ?? oneLine(name ?? before.label ?? "", 60)),
    required: input.required ?? before.required ?? false,
    opensConsole: input.opensConsole ?? before.opensConsole ?? false,
  };
  const found =
    issuer !== before.issuer &&
    !input.skipsDiscovery &&
    (await caught(discover(await withSecret(rt, { ...settings, kind }))));
  return found instanceof Problem
    ? invalidField("issuer", `The issuer did not pass its check. ${found.detail}`)
    : settings;
}
