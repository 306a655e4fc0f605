import { sql } from "drizzle-orm";
import { appUriProblem, canonicalOrigin } from "@/lib/base/addresses/app-uri";
import { listProblem, parseWebUrl } from "@/lib/base/addresses/redirect-uri";
import type { Db } from "@/lib/base/db/database";
import type { App } from "@/lib/base/db/schema";
import { memberships } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { fail, invalidField, isFailure } from "@/lib/base/failure";
import type { Settings } from "@/lib/base/settings/settings";
import { whyNoPasskeys } from "@/lib/base/settings/settings";
import { oneLine, plural } from "@/lib/base/text";
import { organizationByIdOrSlug } from "@/lib/directory/organizations/organizations";
import { listRoles } from "@/lib/directory/roles/roles";
import { appGuarding } from "./apps";
import { signsPeopleIn, splitEntry } from "./audience";
import { type AccessSettings, checkAccess } from "./check-access";

const MOST_URIS = 50;

/** What an admin can set. */
export interface AppSettings
  extends Pick<
      App,
      "name" | "enabled" | "everyone" | "redirectUris" | "logoutUris" | "backchannelLogoutUri" | "origin"
    >,
    Partial<Pick<App, "passkeyRequired" | "sessionHours" | "url">>,
    AccessSettings {
  /** Ids or slugs, each perhaps with `:<role>`. */
  organizations: string[];
}

type Stored = Partial<Omit<AppSettings, "organizations"> & Pick<App, "organizationIds">>;

function urisProblem(field: string, noun: string, uris: string[], httpsOnly: boolean): Failure | null {
  if (uris.length > MOST_URIS) return invalidField(field, `An app can have at most ${plural(MOST_URIS, noun)}.`);
  for (const uri of uris) {
    const problem = appUriProblem(uri, { httpsOnly });
    if (problem) return invalidField(field, `The ${noun} '${oneLine(uri, 200)}' ${problem}.`);
  }
  return null;
}

/** Postern calls it from the server, often inside a private network, so plain http is allowed on any host. */
function backchannelProblem(uri: string | null | undefined): Failure | null {
  if (!uri || (parseWebUrl(uri) && !listProblem(uri) && !/[#*]/.test(uri))) return null;
  const message =
    "The back-channel logout URI must be one full http(s) URL, without credentials, a wildcard or a fragment.";
  return invalidField("backchannelLogoutUri", message);
}

function clientProblem(
  { https }: Settings,
  { redirectUris, logoutUris, backchannelLogoutUri, origin }: Partial<AppSettings>,
): Failure | null {
  if (origin) return invalidField("origin", "An OpenID Connect app has redirect URIs, and no origin to guard.");
  return (
    urisProblem("redirectUris", "redirect URI", redirectUris ?? [], https) ??
    urisProblem("logoutUris", "logout URI", logoutUris ?? [], https) ??
    backchannelProblem(backchannelLogoutUri)
  );
}

function gateProblem(
  settings: Settings,
  { redirectUris, logoutUris, backchannelLogoutUri, origin: text }: Partial<AppSettings>,
): Failure | null {
  if (redirectUris?.length || logoutUris?.length || backchannelLogoutUri)
    return invalidField("redirectUris", "An app behind the gate has an origin, and no redirect or logout URIs.");
  if (text === undefined) return null;
  const origin = canonicalOrigin(text ?? "");
  if (!origin) return invalidField("origin", "Give an origin without a path, such as https://wiki.example.com.");
  if (origin === settings.origin) return invalidField("origin", "That is Postern's own origin. Give the app's.");
  const problem = appUriProblem(origin, { httpsOnly: settings.https });
  return problem ? invalidField("origin", `The origin ${problem}.`) : null;
}

const CHOOSE_AUDIENCE = invalidField(
  "organizations",
  "Choose who may use the app: either everyone, or at least one organization.",
);

async function resolveAudience(db: Db, everyone: boolean | undefined, named: string[]): Promise<string[] | Failure> {
  if (everyone && named.length > 0) return CHOOSE_AUDIENCE;
  const ids = new Set<string>();
  for (const text of named) {
    const [name, role] = splitEntry(text);
    const organization = await organizationByIdOrSlug(db, name);
    if (!organization)
      return invalidField("organizations", `No organization has the id or slug '${oneLine(name, 100)}'.`);
    if (role !== null && !(await isRoleKnown(db, organization.id, role)))
      return invalidField("organizations", `${organization.name} has no role '${oneLine(role, 100)}'.`);
    ids.add(role === null ? organization.id : `${organization.id}:${role}`);
  }
  return [...ids];
}

/** Through the API, a member can hold a role that was never defined. */
async function isRoleKnown(db: Db, organizationId: string, slug: string): Promise<boolean> {
  if ((await listRoles(db, organizationId)).some((role) => role.slug === slug)) return true;
  return (await db.$count(memberships, sql`organization_id = ${organizationId} and roles ? ${slug}`)) > 0;
}

function demandsProblem(
  { origin }: Settings,
  { passkeyRequired, sessionHours, url }: Partial<AppSettings>,
): Failure | null {
  const noPasskeys = passkeyRequired && whyNoPasskeys(origin);
  if (noPasskeys) return invalidField("passkeyRequired", `A passkey cannot be required. ${noPasskeys}`);
  if (
    typeof sessionHours === "number" &&
    !(Number.isInteger(sessionHours) && sessionHours >= 1 && sessionHours <= 9600)
  )
    return invalidField("sessionHours", "The session hours must be a whole number from 1 to 9600.");
  return url && !parseWebUrl(url) ? invalidField("url", "The app's link must be a full http(s) URL.") : null;
}

export type AppBefore = Pick<
  App,
  "kind" | "origin" | "redirectUris" | "clientCredentials" | "everyone" | "organizationIds"
>;

/** What is wrong with the app as it would be after the change. */
function wholeProblem(after: AppBefore): Failure | null {
  if (signsPeopleIn(after)) return after.everyone || after.organizationIds.length > 0 ? null : CHOOSE_AUDIENCE;
  return after.clientCredentials ? null : invalidField("redirectUris", "Give at least one redirect URI.");
}

/** It names the other app, which may be turned off and long forgotten. */
async function originTaken(db: Db, before: AppBefore, typed: string | null | undefined): Promise<Failure | null> {
  const origin = typed && canonicalOrigin(typed);
  const other = origin && origin !== before.origin && (await appGuarding(db, origin));
  const message = other && `Another app already guards this origin: ${other.name} (${other.id}).`;
  return message ? fail("already_exists", { field: "origin", message }) : null;
}

/** The given settings as they are stored, or what is wrong with them. `everyone` counts only beside `organizations`. */
export async function checkApp(
  settings: Settings,
  db: Db,
  before: AppBefore,
  given: Partial<AppSettings>,
): Promise<Stored | Failure> {
  const { organizations: named, everyone, name, origin, ...rest } = given;
  if (name !== undefined && !/^[^\p{Cc}\p{Cs}]{1,80}$/u.test(name.trim()))
    return invalidField("name", "Give a name of one line and at most 80 characters.");
  const problem =
    demandsProblem(settings, given) ??
    (before.kind === "gate" ? gateProblem(settings, given) : clientProblem(settings, given));
  if (problem) return problem;
  const access = (await originTaken(db, before, origin)) ?? (await checkAccess(db, before.kind, given));
  if (isFailure(access)) return access;
  const organizationIds = named && (await resolveAudience(db, everyone, named));
  if (isFailure(organizationIds)) return organizationIds;
  const stored = {
    ...rest,
    ...access,
    ...(name && { name: name.trim() }),
    ...(origin && { origin: canonicalOrigin(origin) }),
    ...(organizationIds && { organizationIds, everyone: Boolean(everyone) }),
  };
  return wholeProblem({ ...before, ...stored }) ?? stored;
}
