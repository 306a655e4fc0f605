// The settings by which programs get in: an app's APIs and client credentials, and what a gate lets through.
import { and, eq, isNull } from "drizzle-orm";
import { publicPathProblem } from "@/lib/base/addresses/public-path";
import { anyOf, type Db } from "@/lib/base/db/database";
import { type App, apps } from "@/lib/base/db/schema";
import { type Failure, invalidField } from "@/lib/base/failure";
import { oneLine } from "@/lib/base/text";

export type AccessSettings = Partial<
  Pick<App, "resources" | "clientCredentials" | "allowedClients" | "publicPaths" | "allowPreflight">
>;

const MOST_ENTRIES = 50;

/** RFC 8707 asks for an absolute URI without a fragment. */
function resourceProblem(uri: string): string | null {
  const isAbsolute = /^[a-z][\w+.-]*:[!-~]{1,2000}$/i.test(uri) && URL.canParse(uri);
  return isAbsolute && !/[#*]/.test(uri)
    ? null
    : "must be a full URI such as https://api.example.com, without a wildcard or a fragment";
}

function listProblem(
  field: string,
  noun: string,
  entries: string[],
  problemOf: (entry: string) => string | null,
): Failure | null {
  if (entries.length > MOST_ENTRIES) return invalidField(field, `An app can have at most ${MOST_ENTRIES} ${noun}s.`);
  const wrong = entries.find((entry) => problemOf(entry));
  return wrong === undefined ? null : invalidField(field, `The ${noun} '${oneLine(wrong, 200)}' ${problemOf(wrong)}.`);
}

function misplaced(kind: App["kind"], given: AccessSettings): Failure | null {
  if (given.clientCredentials && kind !== "confidential")
    return invalidField("clientCredentials", "Only an app with a secret can have client credentials.");
  if (kind === "gate")
    return given.resources?.length ? invalidField("resources", "An app behind the gate asks for no tokens.") : null;
  const field = given.publicPaths?.length ? "publicPaths" : given.allowedClients?.length ? "allowedClients" : null;
  return field || given.allowPreflight
    ? invalidField(field ?? "allowPreflight", "Public paths, allowed clients and preflights are for the gate alone.")
    : null;
}

/** The settings as they are stored, or what is wrong with them. */
export async function checkAccess(db: Db, kind: App["kind"], given: AccessSettings): Promise<AccessSettings | Failure> {
  const { resources = [], allowedClients = [], publicPaths } = given;
  const named = and(eq(apps.id, anyOf(allowedClients)), eq(apps.kind, "confidential"), isNull(apps.deletedAt));
  // Locked, so that one which is being deleted does not stay on the list for a later app with its id.
  const known = allowedClients.length > 0 ? await db.select({ id: apps.id }).from(apps).where(named).for("share") : [];
  const clientProblem = (id: string): string | null =>
    known.some((app) => app.id === id) ? null : "is not the client id of an app with a secret";
  return (
    misplaced(kind, given) ??
    listProblem("resources", "resource", resources, resourceProblem) ??
    listProblem("publicPaths", "public path", publicPaths ?? [], publicPathProblem) ??
    listProblem("allowedClients", "allowed client", allowedClients, clientProblem) ??
    (publicPaths ? { publicPaths: [...new Set(publicPaths.map((path) => path.replace(/\/$/, "")))] } : {})
  );
}
