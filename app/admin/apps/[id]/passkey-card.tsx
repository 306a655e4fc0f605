import type { ReactNode } from "react";
import { requireOwner } from "@/app/_lib/request";
import { ActionButton } from "@/components/console/action-button";
import { Card, Padded } from "@/components/console/layout";
import { Confirm } from "@/components/ui/confirm";
import type { App } from "@/lib/base/db/schema";
import { sentences } from "@/lib/base/text";
import { describeWhoHasNone } from "@/lib/console/passkeys";
import { signsPeopleIn } from "@/lib/directory/apps/audience";
import { requireAppPasskey } from "../../passkeys/actions";

export async function PasskeyCard({ app, inFile }: { app: App; inFile: boolean }): Promise<ReactNode> {
  const { rt } = await requireOwner();
  const { id, name, origin, passkeyRequired } = app;
  if (!passkeyRequired && (!rt.settings.rpId || !signsPeopleIn(app))) return null;
  const without = await describeWhoHasNone(rt, app);
  const weakSpot =
    rt.settings.POSTERN_ADMIN_PASSKEY !== "required" &&
    "Whoever reads an owner’s mail can still open this console and let themselves in, unless you set POSTERN_ADMIN_PASSKEY=required.";
  const effect = origin
    ? "Whoever came in without one is asked at their next page."
    : "Tokens that were given without one stop working, but the app may keep a session of its own.";
  return (
    <Card
      title={passkeyRequired ? "A passkey is required" : "A passkey is optional"}
      lead={passkeyRequired ? sentences(without, weakSpot) : "Whoever reads a person’s mail can get in as them."}
    >
      {!inFile && (
        <Padded>
          {passkeyRequired ? (
            <ActionButton action={requireAppPasskey} hidden={{ id, to: "off" }}>
              Make it optional
            </ActionButton>
          ) : (
            <div>
              <Confirm
                gives
                action={requireAppPasskey}
                hidden={{ id, to: "on" }}
                label="Require a passkey"
                question={`Require a passkey for ${name}?`}
                consequence={`${without} ${effect}`}
              />
            </div>
          )}
        </Padded>
      )}
    </Card>
  );
}
