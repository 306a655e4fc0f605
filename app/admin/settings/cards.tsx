import type { ReactNode } from "react";
import { ActionButton } from "@/components/console/action-button";
import { InlineForm } from "@/components/console/inline-form";
import { Card, Padded, Row, Rows } from "@/components/console/layout";
import { Badge } from "@/components/ui/badge";
import { Confirm } from "@/components/ui/confirm";
import { Select } from "@/components/ui/controls";
import { EmailInput } from "@/components/ui/email-input";
import { Input } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { Time } from "@/components/ui/time";
import type { ConsoleRole } from "@/lib/audit/actor";
import { displayEmail } from "@/lib/base/addresses/display";
import { hasWildcard } from "@/lib/base/addresses/redirect-uri";
import type { ApiKey } from "@/lib/base/db/schema";
import { sentences } from "@/lib/base/text";
import type { Admin } from "@/lib/directory/instance/admins";
import type { RegisteredUri } from "@/lib/directory/instance/redirect-uris";
import { addUri, createKey, grantAdmin, makeDefaultUri, removeUri, revokeAdmin, revokeKey } from "./actions";
import { NewKey } from "./new-key";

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
      <InlineForm
        action={createKey}
        field="name"
        submit="Create key"
        below={<NewKey liveEndings={keys.flatMap(({ revokedAt, lastFour }) => (revokedAt ? [] : lastFour))} />}
      >
        <Input name="name" label="Name for a new key" placeholder="Production app" autoComplete="off" />
      </InlineForm>
    </Card>
  );
}

export function RedirectUrisCard({ uris, children }: { uris: RegisteredUri[]; children: ReactNode }): ReactNode {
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
                consequence={sentences(
                  "An app can no longer ask for it, unless another entry matches it.",
                  isDefault &&
                    "Invitations, and links that name no redirect URI, will lead to Postern's own account page.",
                )}
              />
            )}
          </Row>
        ))}
      </Rows>
      <Padded>{children}</Padded>
      <InlineForm action={addUri} field="uri" submit="Add URI">
        <Input name="uri" label="New redirect URI" type="url" placeholder="https://app.example.com/callback" />
      </InlineForm>
    </Card>
  );
}

const ROLE_NAMES: Record<ConsoleRole, string> = { owner: "Owner", support: "Support" };

export function AdminsCard({ admins }: { admins: Admin[] }): ReactNode {
  return (
    <Card
      title="Admins"
      lead="An owner can do everything. A supporter reads people and sign-ins, and helps those who are no admin to get in."
    >
      <Rows>
        {admins.map(({ email, role, fromSettings }) => (
          <Row
            key={email}
            title={
              <>
                {displayEmail(email)} <Badge tone={role === "owner" ? "info" : "plain"}>{ROLE_NAMES[role]}</Badge>
              </>
            }
            detail={fromSettings && "From POSTERN_ADMIN_EMAILS"}
          >
            {!fromSettings && (
              <Confirm
                small
                action={revokeAdmin}
                hidden={{ email }}
                label="Remove"
                question={`Remove ${displayEmail(email)} as an admin?`}
                consequence="They lose the console at once. This neither blocks nor deletes their user."
              />
            )}
          </Row>
        ))}
      </Rows>
      <Padded>
        <Form
          action={grantAdmin}
          fields={["email"]}
          className="grid items-start gap-x-2 gap-y-3 sm:grid-cols-[minmax(0,26rem)_9rem_1fr]"
        >
          <EmailInput
            label="New admin's address"
            hint="To change an admin’s role, add them again."
            autoComplete="off"
          />
          <Select name="role" label="Role" options={ROLE_NAMES} defaultValue="owner" />
          <div className="sm:pt-6.5">
            <Submit>Add admin</Submit>
          </div>
        </Form>
      </Padded>
    </Card>
  );
}
