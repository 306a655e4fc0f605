// The settings by which programs get in, and not people.
import type { ReactNode } from "react";
import { Checkbox, TextArea } from "@/components/ui/controls";
import type { App } from "@/lib/base/db/schema";

const LINES = { rows: 2, autoCapitalize: "none", spellCheck: false };

/** Without an app, it follows the kind that is chosen for a new one. */
export function ApiFields({ app }: { app: App | undefined }): ReactNode {
  return (
    <div className="grid grid-cols-1 gap-4 group-has-[[value=gate]:checked]/app:hidden">
      <TextArea
        name="resources"
        label="APIs (optional)"
        placeholder="https://api.example.com"
        defaultValue={app?.resources.join("\n")}
        hint="One URI on each line. The app can ask for a token for each, with the parameter resource."
        {...LINES}
      />
      {app?.kind !== "public" && (
        <div className="grid gap-1.5 group-has-[[value=public]:checked]/app:hidden">
          <Checkbox
            name="clientCredentials"
            label="Allow client credentials"
            checked={app?.clientCredentials === true}
          />
          <p className="text-[13px] text-soft">
            It can then get tokens of its own. A script that signs nobody in needs no redirect URI and no audience.
          </p>
        </div>
      )}
    </div>
  );
}

export function GateAccessFields({ app }: { app: App }): ReactNode {
  return (
    <>
      <TextArea
        name="publicPaths"
        label="Public paths (optional)"
        placeholder="/health"
        defaultValue={app.publicPaths.join("\n")}
        hint="One on each line. Anyone can open these, and everything below them."
        {...LINES}
      />
      <TextArea
        name="allowedClients"
        label="Allowed clients (optional)"
        defaultValue={app.allowedClients.join("\n")}
        hint="The client ids of scripts that get in with client credentials. Each must list this origin as an API."
        {...LINES}
      />
      <Checkbox name="allowPreflight" label="Let CORS preflights through" checked={app.allowPreflight} />
    </>
  );
}
