import type { ReactNode } from "react";
import { Form, Submit } from "@/components/ui/form";
import { Notice } from "@/components/ui/notice";
import { hasWildcard } from "@/lib/base/addresses/redirect-uri";
import type { RegisteredUri } from "@/lib/directory/instance/redirect-uris";
import { makeDefaultUri } from "../settings/actions";

const MOST_OFFERED = 3;

/** `ownPage` is POSTERN_INVITATION_URL. */
export function WhereInvitationsLead({
  uris,
  ownPage,
}: {
  uris: RegisteredUri[];
  ownPage: string | undefined;
}): ReactNode {
  const chosen = uris.find(({ isDefault }) => isDefault);
  if (ownPage) return <Notice tone="plain">Invitations lead to {ownPage}, which POSTERN_INVITATION_URL names.</Notice>;
  if (chosen?.origin !== "built in")
    return (
      <Notice tone="plain">
        Invitations lead to {chosen?.uri} after signing in, because it is the default redirect URI.
      </Notice>
    );
  const isFixed = uris.some(({ origin }) => origin === "settings");
  const others = uris.filter(({ uri, origin }) => origin === "console" && !isFixed && !hasWildcard(uri));
  return (
    <Notice tone={others.length > 0 ? "warn" : "plain"}>
      <div className="grid grid-cols-1 gap-2">
        <p>
          Invitations lead to Postern’s own account page after signing in, not to your app, because Postern’s callback
          is the default redirect URI.
        </p>
        {others.slice(0, MOST_OFFERED).map(({ uri }) => (
          <Form
            key={uri}
            action={makeDefaultUri}
            hidden={{ uri }}
            className="flex flex-wrap items-center gap-x-3 gap-y-1"
          >
            <Submit small aria-label={`Lead them there: ${uri}`}>
              Lead them there
            </Submit>
            <code className="text-[13px]">{uri}</code>
          </Form>
        ))}
      </div>
    </Notice>
  );
}
