import type { ReactNode } from "react";
import { Disclosure } from "@/components/console/disclosure";
import { Card, Padded } from "@/components/console/layout";
import { ShownOnce } from "@/components/console/shown-once";
import { Values } from "@/components/console/values";
import { Select } from "@/components/ui/controls";
import { Copyable } from "@/components/ui/copy";
import { Form, Submit } from "@/components/ui/form";
import { Notice } from "@/components/ui/notice";
import { Time } from "@/components/ui/time";
import { discoveryDocument } from "@/lib/api/oidc/discovery";
import type { App } from "@/lib/base/db/schema";
import type { RecipeValues } from "@/lib/console/gate-recipes";
import { GATE_RECIPES } from "@/lib/console/gate-recipes";
import { signsPeopleIn } from "@/lib/directory/apps/audience";
import { DEFAULT_OVERLAP_HOURS } from "@/lib/directory/apps/secrets";
import { rotateAppSecret } from "../actions";

const OVERLAPS = { "0": "Stops at once", "1": "Works for an hour", "24": "Works for a day", "168": "Works for a week" };

function Secret({ app, now }: { app: App; now: Date }): ReactNode {
  const { id, secretLastFour, previousSecretUntil } = app;
  return (
    <Disclosure summary={`Rotate the secret, which ends in “${secretLastFour}”`}>
      {previousSecretUntil && previousSecretUntil > now && (
        <Notice tone="info">
          The previous secret works until <Time at={previousSecretUntil} />. Rotating again ends that.
        </Notice>
      )}
      <Form
        action={rotateAppSecret}
        hidden={{ id }}
        fields={["overlapHours"]}
        className="flex flex-wrap items-end gap-x-2 gap-y-3"
      >
        <Select
          name="overlapHours"
          label="The present secret"
          options={OVERLAPS}
          defaultValue={DEFAULT_OVERLAP_HOURS}
        />
        <Submit>Make a new secret</Submit>
        <ShownOnce label="the secret" />
      </Form>
    </Disclosure>
  );
}

export function ClientValues({
  app,
  issuer,
  now,
  inFile,
}: {
  app: App;
  issuer: string;
  now: Date;
  inFile: boolean;
}): ReactNode {
  const endpoints = discoveryDocument(issuer);
  const scopes = app.everyone ? "openid email profile" : "openid email profile groups";
  return (
    <Card title="Connect" lead="Paste these into the app's OpenID Connect settings.">
      <Padded>
        <Values
          values={{
            Issuer: issuer,
            "Client id": app.id,
            ...(signsPeopleIn(app) ? { Scopes: scopes } : { "Token endpoint": endpoints.token_endpoint }),
          }}
        />
      </Padded>
      <Disclosure summary="Endpoints, for an app that asks for them">
        <Values
          values={{
            Discovery: `${issuer}/.well-known/openid-configuration`,
            Authorization: endpoints.authorization_endpoint,
            Token: endpoints.token_endpoint,
            Userinfo: endpoints.userinfo_endpoint,
            ...(app.kind === "confidential" && { Introspection: endpoints.introspection_endpoint }),
            Keys: endpoints.jwks_uri,
            Logout: endpoints.end_session_endpoint,
          }}
        />
      </Disclosure>
      {app.kind === "confidential" && !inFile && <Secret app={app} now={now} />}
    </Card>
  );
}

export function GateValues({ clientId, origin, postern }: Omit<RecipeValues, "app">): ReactNode {
  const values = { clientId, origin, postern, app: "127.0.0.1:8080" };
  return (
    <Card
      title="Connect"
      lead={`The recipes reach Postern at ${values.postern} and the app at ${values.app}. Nobody must be able to reach the app but through the proxy.`}
    >
      <Padded>
        <Values values={{ "Client id": clientId, "Sign-out page": `${origin}/.postern/logout` }} />
      </Padded>
      {Object.entries(GATE_RECIPES).map(([proxy, recipe]) => (
        <Disclosure key={proxy} summary={`Recipe for ${proxy}`}>
          {/* Scrolled, because wrapping would hide the indentation. */}
          <div className="overflow-x-auto rounded-lg *:w-max *:min-w-full [&_button]:sticky [&_button]:right-1.5">
            <Copyable value={recipe(values)} label={`the recipe for ${proxy}`} />
          </div>
        </Disclosure>
      ))}
    </Card>
  );
}
