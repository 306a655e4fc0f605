import type { Metadata } from "next";
import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import { type PageProps, queryOf, requireOwner } from "@/app/_lib/request";
import { ActionButton } from "@/components/console/action-button";
import { Card, Padded, WithAside } from "@/components/console/layout";
import { ButtonLink } from "@/components/ui/button-link";
import { Confirm } from "@/components/ui/confirm";
import { Copyable } from "@/components/ui/copy";
import { Notice } from "@/components/ui/notice";
import { signedOutIfRequired } from "@/lib/accounts/providers";
import { isInFile } from "@/lib/audit/config-entries";
import type { Db } from "@/lib/base/db/database";
import { sentences } from "@/lib/base/text";
import { describeDomains, describeSignedOut, faultsOf } from "@/lib/console/providers";
import { organizationNames } from "@/lib/directory/organizations/organizations";
import {
  findProvider,
  isPreset,
  KIND_NAMES,
  type ProviderDetails,
  providerPath,
  redirectUriOf,
} from "@/lib/directory/providers/providers";
import { openTrial } from "@/lib/sign-in/provider/trial";
import { FromFile, SettingsForm } from "../../_lib/from-file";
import { ConsoleHeader } from "../../_lib/header";
import { removeProvider, requireProvider, saveProvider } from "../actions";
import { fieldsOf, ProviderFields } from "../fields";
import { GUIDES } from "../guides";
import { TrialResult } from "./trial-result";

export const metadata: Metadata = { title: "Provider" };

async function requirementCard(db: Db, provider: ProviderDetails, inFile: boolean): Promise<ReactNode> {
  const { id, required } = provider;
  const domains = describeDomains(provider);
  const lead = required
    ? `Addresses at ${domains} sign in through it, and get no mail.`
    : `People at ${domains} can still ask for a mail instead, also after the provider has shut them out.`;
  return (
    <Card title={required ? "Required" : "Optional"} lead={lead}>
      {!inFile && (
        <Padded>
          {required ? (
            <ActionButton action={requireProvider} hidden={{ id, to: "optional" }}>
              Make it optional
            </ActionButton>
          ) : (
            <div>
              <Confirm
                action={requireProvider}
                hidden={{ id, to: "required" }}
                label="Require it"
                question={`Require it for ${domains}?`}
                consequence={`${describeSignedOut(await signedOutIfRequired(db, provider))} Links and codes stop working for those addresses, those from the API too.`}
              />
            </div>
          )}
        </Padded>
      )}
    </Card>
  );
}

export default async function ProviderPage(props: PageProps<"id">): Promise<ReactNode> {
  const { rt } = await requireOwner();
  const provider = (await findProvider(rt.db, (await props.params).id)) ?? notFound();
  const { id, name, kind, organizationId } = provider;
  const { added, trial: sealed } = await queryOf(props);
  const trial = sealed ? await openTrial(rt, sealed, id) : null;
  const [faults, organizations, inFile] = await Promise.all([
    faultsOf(rt.db, provider),
    organizationNames(rt.db, organizationId),
    isInFile(rt.db, "provider", id),
  ]);

  const aside = (
    <>
      <Card title="Redirect URI" lead={GUIDES[kind].steps}>
        <Padded>
          <Copyable value={redirectUriOf(rt.settings, name)} label="the redirect URI" />
        </Padded>
      </Card>
      {!isPreset(kind) && (await requirementCard(rt.db, provider, inFile))}
    </>
  );
  return (
    <>
      <ConsoleHeader title={name} lead={KIND_NAMES[kind]} back={{ href: "/admin/providers", label: "Providers" }}>
        <ButtonLink href={providerPath(name, "trial")} look="primary">
          Try a sign-in
        </ButtonLink>
        {!inFile && (
          <Confirm
            action={removeProvider}
            hidden={{ id }}
            label="Delete provider"
            question={`Delete ${name}?`}
            consequence={sentences(
              "Whoever has signed in only through it is signed out of Postern. The users remain.",
              !isPreset(kind) &&
                `Addresses at ${describeDomains(provider)} get a mail from then on, even those whom the provider has shut out.`,
            )}
          />
        )}
      </ConsoleHeader>
      {inFile && <FromFile kind="provider" />}
      {added && (
        <Notice tone="good">
          Added, and its issuer answers. Only a sign-in can check the client id and the secret, so try one.
        </Notice>
      )}
      {faults.map((fault) => (
        <Notice key={fault} tone={provider.required ? "bad" : "warn"}>
          {fault}
        </Notice>
      ))}
      <WithAside aside={aside}>
        {trial && <TrialResult trial={trial} />}
        <Card title="Settings">
          <Padded>
            <SettingsForm
              action={saveProvider}
              hidden={{ id }}
              fields={fieldsOf(kind)}
              inFile={inFile}
              save="Save provider"
            >
              <ProviderFields kind={kind} given={provider} organizations={organizations} />
            </SettingsForm>
          </Padded>
        </Card>
      </WithAside>
    </>
  );
}
