import type { ReactNode } from "react";
import { Checkbox, TextArea } from "@/components/ui/controls";
import { Input } from "@/components/ui/field";
import type { App } from "@/lib/base/db/schema";
import { AudienceError } from "./audience-error";

export const APP_FIELDS = ["name", "redirectUris", "logoutUris", "origin", "logo", "audience", "organizations"];

interface AppFieldsProps {
  kind: App["kind"];
  app?: App | undefined;
  /** Names by id. */
  organizations: Record<string, string>;
}

function Audience({ app, organizations }: Omit<AppFieldsProps, "kind">): ReactNode {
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
      <AudienceError />
    </fieldset>
  );
}

export function AppFields({ kind, app, organizations }: AppFieldsProps): ReactNode {
  const asTyped = { autoCapitalize: "none", spellCheck: false };
  const example = kind === "public" ? "com.example.app://callback" : "https://app.example.com/callback";
  return (
    <>
      <Input
        name="name"
        label="Name"
        defaultValue={app?.name}
        hint="People see it on the sign-in page and in the mail."
        autoComplete="off"
      />
      {kind === "gate" ? (
        <Input
          name="origin"
          label="Origin"
          type="url"
          placeholder="https://wiki.example.com"
          defaultValue={app?.origin}
          hint="Where people open the app."
        />
      ) : (
        <>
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
        </>
      )}
      <Audience app={app} organizations={organizations} />
    </>
  );
}
