// Reads POSTERN_CONFIG_FILE, and checks all that can be checked without the database.
import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { closest, distance } from "fastest-levenshtein";
import type * as z from "zod";
import { isFailure, messageOf, SetupError } from "@/lib/base/failure";
import { type Environment, givenEnvironment } from "@/lib/base/settings/settings";
import { oneLine } from "@/lib/base/text";
import { chosenSecretProblem } from "@/lib/directory/apps/client-id";
import { type Logo, parseLogo } from "@/lib/directory/brand/logos";
import { type JsonDocument, type Mistake, type Path, parseDocument } from "./document";
import { configSchema, type Entry, SECTIONS, type Secret, type Section } from "./schema";

export type ProviderDefinition = Omit<Entry<"providers">, "client_secret"> & { client_secret: string };
export type AppDefinition = Omit<Entry<"apps">, "client_secret" | "logo"> & {
  client_secret: string | undefined;
  logo: Logo | null;
};

/** With its secrets and logos filled in. */
export interface ConfigFile extends Pick<JsonDocument, "errorFor"> {
  organizations: Entry<"organizations">[];
  roles: Entry<"roles">[];
  providers: ProviderDefinition[];
  apps: AppDefinition[];
}

const TYPES: Record<string, string> = {
  string: "text in double quotes",
  boolean: "true or false, without quotes",
  array: "a list in [ ]",
  object: "an object in { }",
  int: "a whole number",
  number: "a whole number",
};

function unknownField(path: Path, name: string): Mistake {
  const known = Object.keys((path.length === 0 ? configSchema : SECTIONS[path[0] as Section]).shape);
  const nearest = closest(name, known);
  const help = distance(name, nearest) <= 3 ? `Did you mean ${nearest}?` : `The fields are ${known.join(", ")}.`;
  return { path: [...path, name], message: `There is no such field. ${help}` };
}

function mistakesOf(issue: z.core.$ZodIssue): Mistake[] {
  const path = issue.path as Path;
  if (issue.code === "unrecognized_keys" && path.length <= 2) return issue.keys.map((name) => unknownField(path, name));
  if (issue.code === "invalid_value") return [{ path, message: `It must be one of: ${issue.values.join(", ")}.` }];
  if (issue.code !== "invalid_type") return [{ path, message: issue.message }];
  const message = issue.input === undefined ? "This field is required." : `It must be ${TYPES[issue.expected]}.`;
  return [{ path, message }];
}

function repeats<Item>(section: Section, items: Item[], field: keyof Item & string): Mistake[] {
  const values = items.map((item) => item[field]);
  return values.flatMap((value, index) =>
    value !== undefined && values.indexOf(value) < index
      ? { path: [section, index, field], message: `An earlier entry has the same ${field}.` }
      : [],
  );
}

function kindMistake({ guard, public: isPublic, client_secret: secret }: Entry<"apps">): [string, string] | null {
  if (guard !== undefined && isPublic) return ["public", "An app behind the gate cannot be public."];
  if (guard === undefined && !isPublic)
    return secret ? null : ["client_secret", 'Give the app a secret, or else "public": true or a site to "guard".'];
  return secret ? ["client_secret", "A public app and one behind the gate have no secret."] : null;
}

export function parseConfigFile(path: string, bytes: Uint8Array, environment: Environment): ConfigFile {
  const { value, errorFor } = parseDocument(path, bytes);
  const parsed = configSchema.safeParse(value, { reportInput: true });
  if (!parsed.success) throw errorFor(parsed.error.issues.flatMap(mistakesOf));
  const { organizations, roles, providers, apps } = parsed.data;
  const mistakes = [
    ...repeats("organizations", organizations, "slug"),
    ...repeats("organizations", organizations, "id"),
    ...repeats("roles", roles, "slug"),
    ...repeats("providers", providers, "name"),
    ...repeats("apps", apps, "client_id"),
    ...repeats("apps", apps, "guard"),
  ];

  function secretAt(at: Path, secret: Secret): string {
    if (typeof secret === "string") return secret;
    const found = Object.hasOwn(environment, secret.env) && environment[secret.env]?.trim();
    // Unless it looks like a name, it may be the secret itself.
    const name = /^[A-Z][A-Z\d]*(_[A-Z\d]+)+$/.test(secret.env)
      ? `The environment variable ${secret.env}`
      : "This environment variable";
    if (!found) mistakes.push({ path: [...at, "client_secret"], message: `${name} is not set.` });
    return found || "";
  }

  function logoAt(at: Path, file: string): Logo | null {
    try {
      const logo = parseLogo(readFileSync(resolve(/* turbopackIgnore: true */ dirname(path), file)));
      if (!isFailure(logo)) return logo;
      mistakes.push({ path: [...at, "logo"], message: logo.message });
    } catch (error) {
      mistakes.push({ path: [...at, "logo"], message: `It cannot be read: ${oneLine(messageOf(error), 300)}` });
    }
    return null;
  }

  function readApp(app: Entry<"apps">, index: number): AppDefinition {
    const at = ["apps", index];
    const secret = app.client_secret && secretAt(at, app.client_secret);
    const weak = secret && chosenSecretProblem(secret);
    const [field, message] = kindMistake(app) ?? (weak ? ["client_secret", weak.message] : []);
    if (field && message) mistakes.push({ path: [...at, field], message });
    return { ...app, client_secret: secret, logo: app.logo ? logoAt(at, app.logo) : null };
  }

  const file = {
    ...{ organizations, roles, errorFor },
    providers: providers.map((provider, index) => ({
      ...provider,
      client_secret: secretAt(["providers", index], provider.client_secret),
    })),
    apps: apps.map(readApp),
  };
  if (mistakes.length > 0) throw errorFor(mistakes);
  return file;
}

function readBytes(path: string): Uint8Array {
  try {
    return readFileSync(/* turbopackIgnore: true */ path);
  } catch (error) {
    throw new SetupError(`POSTERN_CONFIG_FILE cannot be read: ${messageOf(error)}`);
  }
}

export function readConfigFile(path: string): ConfigFile {
  return parseConfigFile(path, readBytes(path), givenEnvironment());
}
