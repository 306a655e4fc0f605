import type { ReactNode } from "react";
import { ActionButton } from "@/components/console/action-button";
import { InlineForm } from "@/components/console/inline-form";
import { Card, Row, Rows } from "@/components/console/layout";
import { Badge } from "@/components/ui/badge";
import { Confirm } from "@/components/ui/confirm";
import { EmailInput } from "@/components/ui/email-input";
import { Input } from "@/components/ui/field";
import { Time } from "@/components/ui/time";
import { hasWildcard } from "@/lib/base/addresses/redirect-uri";
import type { ApiKey } from "@/lib/base/db/schema";
import type { Admin } from "@/lib/directory/instance/admins";
import type { RegisteredUri } from "@/lib/directory/instance/redirect-uris";
import { addUri, createKey, grantAdmin, makeDefaultUri, removeUri, revokeAdmin, revokeKey } from "./actions";

export function ApiKeysCard({ keys, hasSettingsKey }: { keys: ApiKey[]; hasSettingsKey: boolean }): ReactNode {
  return (
    <Card title="API keys" lead="A key can make a sign-in link for any address, so keep it on your server.">
      <Rows>
        {hasSettingsKey && <Row title="POSTERN_API_KEY" detail="From the settings; change it there." />}
        {keys.map(({ id, name, lastFour, lastUsedAt, revokedAt }) => (
          <Row
            key={id}
            title={name}
            detail={
              <>
                <code>sk_…{lastFour}</code> ·{" "}
                {lastUsedAt ? (
                  <>
                    Last used <Time at={lastUsedAt} />
                  </>
                ) : (
                  "Never used"
                )}
              </>
            }
          >
            {revokedAt ? (
              <Badge tone="plain">Revoked</Badge>
            ) : (
              <Confirm
                small
                action={revokeKey}
                hidden={{ id }}
                label="Revoke"
                question={`Revoke ${name}?`}
                consequence="Apps that use this key stop working at once."
              />
            )}
          </Row>
        ))}
      </Rows>
      <InlineForm action={createKey} field="name" submit="Create key">
        <Input name="name" label="Name for a new key" placeholder="Production app" autoComplete="off" />
      </InlineForm>
    </Card>
  );
}

export function RedirectUrisCard({ uris }: { uris: RegisteredUri[] }): ReactNode {
  const defaultIsFixed = uris.some(({ origin, isDefault }) => origin === "settings" && isDefault);
  const notes = { settings: "From POSTERN_REDIRECT_URIS", "built in": "Postern's own", console: null };
  return (
    <Card title="Redirect URIs" lead="Where a confirmed link may send people. The query string is the caller's own.">
      <Rows>
        {uris.map(({ uri, origin, isDefault }) => (
          <Row
            key={uri}
            title={
              <>
                {uri} {isDefault && <Badge tone="info">Default</Badge>}
              </>
            }
            detail={notes[origin]}
          >
            {!isDefault && !defaultIsFixed && !hasWildcard(uri) && (
              <ActionButton small action={makeDefaultUri} hidden={{ uri }}>
                Make default
              </ActionButton>
            )}
            {origin === "console" && (
              <Confirm
                small
                action={removeUri}
                hidden={{ uri }}
                label="Remove"
                question={`Remove ${uri}?`}
                consequence="New links can no longer lead there."
              />
            )}
          </Row>
        ))}
      </Rows>
      <InlineForm action={addUri} field="uri" submit="Add URI">
        <Input name="uri" label="New redirect URI" type="url" placeholder="https://app.example.com/callback" />
      </InlineForm>
    </Card>
  );
}

export function AdminsCard({ admins }: { admins: Admin[] }): ReactNode {
  return (
    <Card title="Admins" lead="They reach this console by signing in on the login page.">
      <Rows>
        {admins.map(({ email, fromSettings }) => (
          <Row key={email} title={email} detail={fromSettings && "From POSTERN_ADMIN_EMAILS"}>
            {!fromSettings && (
              <Confirm
                small
                action={revokeAdmin}
                hidden={{ email }}
                label="Remove"
                question={`Remove ${email} as an admin?`}
                consequence="They lose the console at once, and stay a user."
              />
            )}
          </Row>
        ))}
      </Rows>
      <InlineForm action={grantAdmin} field="email" submit="Add admin">
        <EmailInput label="New admin's address" autoComplete="off" />
      </InlineForm>
    </Card>
  );
}
