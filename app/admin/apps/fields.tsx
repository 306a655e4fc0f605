import type { ReactNode } from "react";
import { Checkbox, TextArea } from "@/components/ui/controls";
import { Input } from "@/components/ui/field";
import type { App, Organization } from "@/lib/base/db/schema";
import { rolesNamed } from "@/lib/directory/apps/audience";
import { ApiFields, GateAccessFields } from "./access-fields";
import { AudienceError } from "./audience-error";

export const APP_FIELDS = [
  "name",
  "redirectUris",
  "logoutUris",
  "backchannelLogoutUri",
  "origin",
  "logo",
  "audience",
  "organizations",
  "url",
  "sessionHours",
  "resources",
  "publicPaths",
  "allowedClients",
];

interface AppFieldsProps {
  /** Without one, this is the form for a new app, which shows the fields of whichever kind is chosen. */
  app?: App | undefined;
  /** Names by id. */
  organizations: Record<string, string>;
  /** Those that are in its audience. */
  chosen?: Organization[];
}

function Audience({ app, organizations, chosen = [] }: AppFieldsProps): ReactNode {
  const byRole = chosen.flatMap(({ id, slug }) => (app && rolesNamed(app, id))?.map((role) => `${slug}:${role}`) ?? []);
  const choices = Object.entries(organizations);
  return (
    <fieldset className="group/audience grid min-w-0 gap-1.5">
      <legend className="mb-1.5 font-medium">Who may use it</legend>
      <Checkbox
        type="radio"
        name="audience"
        value="everyone"
        label="Everyone who can sign in"
        checked={app?.everyone === true}
      />
      <Checkbox
        type="radio"
        name="audience"
        value="organizations"
        label="Members of these organizations"
        checked={app?.everyone === false}
      />
      {/* Hidden beside "everyone", where a ticked box would look like a limit and be none. */}
      <div className="ml-5 grid max-h-48 gap-1.5 overflow-y-auto px-1 group-has-[[value=everyone]:checked]/audience:hidden">
        {choices.map(([id, name]) => (
          <Checkbox
            key={id}
            name="organizations"
            value={id}
            label={name}
            checked={app?.organizationIds.includes(id) === true}
          />
        ))}
        {choices.length === 0 && <p className="text-[13px] text-soft">There are no organizations yet.</p>}
      </div>
      {choices.length > 0 && (
        <div className="mt-1 ml-6 group-has-[[value=everyone]:checked]/audience:hidden">
          <Input
            name="roleAudience"
            label="And members with a role (optional)"
            placeholder="staff:admin"
            hint="An organization’s slug, a colon and a role. Separate several with spaces."
            defaultValue={byRole.join(" ")}
            autoCapitalize="none"
          />
        </div>
      )}
      <AudienceError />
    </fieldset>
  );
}

export function AppFields({ app, ...audience }: AppFieldsProps): ReactNode {
  const asTyped = { autoCapitalize: "none", spellCheck: false };
  const example = app?.kind === "public" ? "com.example.app://callback" : "https://app.example.com/callback";
  return (
    <>
      <Input
        name="name"
        label="Name"
        defaultValue={app?.name}
        hint="People see it on the sign-in page and in the mail."
        autoComplete="off"
      />
      {(!app || app.kind === "gate") && (
        <div className="group-has-[[name=kind]:checked:not([value=gate])]/app:hidden">
          <Input
            name="origin"
            label="Origin"
            type="url"
            placeholder="https://wiki.example.com"
            defaultValue={app?.origin}
            hint="Where people open the app."
          />
        </div>
      )}
      {app?.kind !== "gate" && (
        <div className="grid grid-cols-1 gap-4 group-has-[[value=gate]:checked]/app:hidden">
          <TextArea
            name="redirectUris"
            label="Redirect URIs"
            rows={2}
            placeholder={example}
            defaultValue={app?.redirectUris.join("\n")}
            hint="One on each line. They must match exactly, but for a loopback port."
            {...asTyped}
          />
          <TextArea
            name="logoutUris"
            label="Logout URIs (optional)"
            rows={2}
            defaultValue={app?.logoutUris.join("\n")}
            hint="Where the app may send people after signing them out."
            {...asTyped}
          />
          <Input
            name="backchannelLogoutUri"
            label="Back-channel logout URI (optional)"
            type="url"
            defaultValue={app?.backchannelLogoutUri}
            hint="Postern posts a notice here when someone signs out or loses access. Many apps do not take these."
            {...asTyped}
          />
        </div>
      )}
      <Audience app={app} {...audience} />
      {app?.kind === "gate" ? <GateAccessFields app={app} /> : <ApiFields app={app} />}
      {app && (
        <>
          <Input
            name="url"
            label="Link (optional)"
            type="url"
            defaultValue={app.url}
            hint="People’s account pages link to it."
            {...asTyped}
          />
          <Input
            name="sessionHours"
            label="Session hours (optional)"
            inputMode="numeric"
            defaultValue={app.sessionHours}
            hint="After this long, entering it takes a new sign-in, and its tokens stop working."
          />
        </>
      )}
    </>
  );
}
