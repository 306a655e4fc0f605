import type { ParseArgsConfig } from "node:util";
import type { Flags } from "./flags";

interface Command {
  summary: string;
  argument?: string;
  options?: ParseArgsConfig["options"];
  optionHelp?: string[];
  /** The process goes on after the command has returned. */
  serves?: true;
  run(argument: string, flags: Flags): Promise<void>;
}

const text = { type: "string" } as const;
const list = { type: "string", multiple: true } as const;
const flag = { type: "boolean" } as const;
const APP_OPTIONS = {
  "redirect-uri": list,
  "logout-uri": list,
  "backchannel-logout-uri": text,
  guard: text,
  everyone: flag,
  organization: list,
  passkey: text,
  url: text,
  "session-hours": text,
  resource: list,
  "client-credentials": flag,
  "public-path": list,
  "allow-preflight": flag,
  "allow-client": list,
  json: flag,
};

const PROVIDER_OPTIONS = {
  organization: text,
  domain: list,
  issuer: text,
  "client-id": text,
  "client-secret": text,
  required: flag,
  console: flag,
  label: text,
  "role-claim": text,
  role: list,
  json: flag,
};

// Each command is loaded when it is run, so that --help is instant and a server holds only what it needs.
export const COMMANDS: Record<string, Command> = {
  start: {
    summary: "Migrate the database and serve",
    serves: true,
    run: async () => (await import("./start")).start(),
  },
  demo: {
    summary: "Serve a throwaway instance with sample data",
    serves: true,
    run: async () => (await import("./demo")).demo(),
  },
  migrate: {
    summary: "Migrate the database and exit",
    run: async () => (await import("./data")).migrateDatabase(),
  },
  doctor: {
    summary: "Check the settings, database, mail routes, SPF and DMARC",
    run: async () => (await import("./doctor")).doctor(),
  },
  "admin add": {
    argument: "<address>",
    summary: "Make an address an admin, or change its role",
    options: { role: text },
    optionHelp: ["--role owner|support   An owner, by default, can do everything"],
    run: async (address, flags) => (await import("./instance")).addAdminCommand(address, flags),
  },
  "admin list": {
    summary: "List the admins; takes --json",
    options: { json: flag },
    run: async (_, flags) => (await import("./instance")).listAdminsCommand(flags),
  },
  "admin remove": {
    argument: "<address>",
    summary: "Take the console away from an address",
    run: async (address) => (await import("./instance")).removeAdminCommand(address),
  },
  "users list": {
    summary: "List the users; takes --search <text> and --json",
    options: { search: text, json: flag },
    run: async (_, flags) => (await import("./users")).listUsersCommand(flags),
  },
  "users show": {
    argument: "<address>",
    summary: "Show a user, who here and below can also be named by id; takes --json",
    options: { json: flag },
    run: async (named, flags) => (await import("./users")).showUserCommand(named, flags),
  },
  "users block": {
    argument: "<address>",
    summary: "Keep a user out, and end their sessions",
    run: async (named) => (await import("./users")).blockUserCommand(named, true),
  },
  "users unblock": {
    argument: "<address>",
    summary: "Let them in again",
    run: async (named) => (await import("./users")).blockUserCommand(named, false),
  },
  "users sign-out": {
    argument: "<address>",
    summary: "End all of a user's sessions",
    run: async (named) => (await import("./users")).signOutUserCommand(named),
  },
  "users delete": {
    argument: "<address>",
    summary: "Erase a user for good",
    run: async (named) => (await import("./users")).deleteUserCommand(named),
  },
  "users add": {
    argument: "<address>",
    summary: "Add a user; takes --first-name, --last-name and --json",
    options: { "first-name": text, "last-name": text, json: flag },
    run: async (address, flags) => (await import("./users")).addUserCommand(address, flags),
  },
  "users link": {
    argument: "<address>",
    summary: "Print a link that signs someone in without mail or a passkey; takes --json",
    options: { json: flag },
    run: async (address, flags) => (await import("./users")).linkCommand(address, flags),
  },
  "apps add": {
    argument: "<name>",
    summary: "Register an OpenID Connect app, or one behind the gate",
    options: { ...APP_OPTIONS, public: flag, "client-id": text },
    optionHelp: [
      "--redirect-uri <uri>            Where OpenID Connect returns to; can be repeated",
      "--logout-uri <uri>              Where a logout may return to; can be repeated",
      "--backchannel-logout-uri <uri>  Where the app takes logout notices",
      "--public                        A browser or native app, without a secret",
      "--resource <uri>                An API that it may ask tokens for; can be repeated",
      "--client-credentials            It can get tokens of its own, as a script does",
      "--guard <origin>                Instead of all those: the site to put behind the gate",
      "--public-path <path>            A part of that site which needs no sign-in; can be repeated",
      "--allow-preflight               Let CORS preflights through to that site",
      "--allow-client <client id>      A script whose own tokens open that site; can be repeated",
      "--client-id <id>                Choose its client id",
      "--everyone                      For everyone who can sign in",
      "--organization <id or slug>     Or for its members, or as <slug>:<role> for some; can be repeated",
      "--url <url>                     Its link on people's account pages",
      "--session-hours <hours>         Ask for a new sign-in once the last is older",
      "--passkey required|optional     Whether a mail alone is enough",
      "--json                          Print JSON",
    ],
    run: async (name, flags) => (await import("./apps")).addAppCommand(name, flags),
  },
  "apps list": {
    summary: "List the apps; takes --json",
    options: { json: flag },
    run: async (_, flags) => (await import("./apps")).listAppsCommand(flags),
  },
  "apps edit": {
    argument: "<client id>",
    summary: "Replace what these flags, or those of `apps add`, mention",
    options: {
      ...APP_OPTIONS,
      name: text,
      logo: text,
      on: flag,
      off: flag,
      "no-client-credentials": flag,
      "no-allow-preflight": flag,
    },
    optionHelp: [
      "--name <name>",
      "--logo <file>                An empty value removes it",
      "--on, --off, --no-client-credentials, --no-allow-preflight",
    ],
    run: async (id, flags) => (await import("./apps")).editAppCommand(id, flags),
  },
  "apps rotate": {
    argument: "<client id>",
    summary: "Give an app a new secret; takes --json",
    options: { "overlap-hours": text, json: flag },
    optionHelp: ["--overlap-hours <hours>      How long the present one goes on working (24)"],
    run: async (id, flags) => (await import("./apps")).rotateSecretCommand(id, flags),
  },
  "apps delete": {
    argument: "<client id>",
    summary: "Delete an app and end its sessions",
    run: async (id) => (await import("./apps")).deleteAppCommand(id),
  },
  "providers add": {
    argument: "<name>",
    summary: "Let people sign in through an OpenID Connect provider",
    options: { ...PROVIDER_OPTIONS, preset: text },
    optionHelp: [
      "--organization <id or slug>  Whose provider it is",
      "--domain <domain>            Whose addresses it may vouch for; can be repeated",
      "--issuer <url>, --client-id <id>, --client-secret <secret>",
      "--preset <name>              google or microsoft; without an organization, a button for everyone",
      "--required                   Those addresses can sign in no other way",
      "--console                    Admins can open the console through it",
      "--label <text>               What follows “Continue with”",
      "--role-claim <claim>         The claim that gives roles",
      "--role <value>=<role>        The role for one of its values; can be repeated",
      "--json                       Print JSON",
    ],
    run: async (name, flags) => (await import("./providers")).addProviderCommand(name, flags),
  },
  "providers list": {
    summary: "List the providers; takes --json",
    options: { json: flag },
    run: async (_, flags) => (await import("./providers")).listProvidersCommand(flags),
  },
  "providers edit": {
    argument: "<name>",
    summary: "Replace what these flags, or those of `providers add`, mention",
    options: { ...PROVIDER_OPTIONS, "no-required": flag, "no-console": flag },
    optionHelp: ["--no-required, --no-console"],
    run: async (name, flags) => (await import("./providers")).editProviderCommand(name, flags),
  },
  "providers delete": {
    argument: "<name>",
    summary: "Delete a provider and end its sessions",
    run: async (name) => (await import("./providers")).deleteProviderCommand(name),
  },
  "keys rotate": {
    summary: "Start signing access and ID tokens with new keys",
    run: async () => (await import("./instance")).rotateSigningKey(),
  },
  backup: {
    argument: "<file>",
    summary: "Save the whole database to a file",
    run: async (file) => (await import("./data")).backup(file),
  },
  restore: {
    argument: "<file>",
    summary: "Load a backup into an empty database of either kind",
    options: { replace: flag },
    optionHelp: ["--replace   Set the embedded database's present files aside first"],
    run: async (file, flags) => (await import("./data")).restore(file, flags),
  },
  "import workos": {
    summary: "Copy users, organizations, domains, memberships and roles, with WORKOS_API_KEY",
    options: { "dry-run": flag, "base-url": text },
    optionHelp: [
      "--dry-run         Report what would happen, and import nothing",
      "--base-url <url>  Read from this server instead of WorkOS",
    ],
    run: async (_, flags) => (await import("./import-workos")).importFromWorkos(flags),
  },
};
