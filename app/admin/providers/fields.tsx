import type { ReactNode } from "react";
import { Checkbox, Select, TextArea } from "@/components/ui/controls";
import { Input } from "@/components/ui/field";
import { displayDomain } from "@/lib/base/addresses/display";
import { isPreset, type ProviderDetails, type ProviderKind } from "@/lib/directory/providers/providers";
import { GUIDES } from "./guides";

export const PROVIDER_FIELDS = [
  "name",
  "label",
  "organization",
  "domains",
  "clientId",
  "clientSecret",
  "roleClaim",
  "roleMap",
];

/** Errors about an issuer that has no field appear under the form. */
export function fieldsOf(kind: ProviderKind): string[] {
  return GUIDES[kind].issuer ? [...PROVIDER_FIELDS, "issuer"] : PROVIDER_FIELDS;
}

interface ProviderFieldsProps {
  kind: ProviderKind;
  /** What to fill in. Without an id, the provider is new. */
  given: Partial<ProviderDetails>;
  /** Names by id. */
  organizations: Record<string, string>;
}

export function ProviderFields({ kind, given, organizations }: ProviderFieldsProps): ReactNode {
  const guide = GUIDES[kind];
  const asTyped = { autoCapitalize: "none", spellCheck: false, autoComplete: "off" };
  const ownId = given.organizationId;
  const deleted = ownId && !(ownId in organizations) ? { [ownId]: "A deleted organization" } : {};
  return (
    <>
      {guide.issuer && <Input name="issuer" {...guide.issuer} defaultValue={given.issuer} {...asTyped} />}
      <Input name="clientId" label={guide.clientId} defaultValue={given.clientId} {...asTyped} />
      <Input
        name="clientSecret"
        label={guide.clientSecret}
        type="password"
        hint={given.id ? "Leave it empty to keep the present one." : "It is stored encrypted, and never shown again."}
        {...asTyped}
        autoComplete="new-password"
      />
      {!isPreset(kind) && (
        <>
          <Select
            name="organization"
            label="Organization"
            options={{ ...deleted, ...organizations }}
            defaultValue={ownId}
          />
          <Input
            name="domains"
            label="Domains"
            placeholder="example.com"
            defaultValue={given.domains?.map(displayDomain).join(", ")}
            hint="It may vouch only for addresses at these, and only while the organization has them verified."
            {...asTyped}
          />
          {given.required && <Checkbox name="signsOut" label="Sign out those at a new domain who came another way" />}
        </>
      )}
      <Checkbox
        name="opensConsole"
        label="Admins can open this console through it"
        checked={given.opensConsole ?? false}
      />
      {given.id && (
        <Input
          name="label"
          label="Button"
          defaultValue={given.label}
          hint="What follows “Continue with”."
          autoComplete="off"
        />
      )}
      {given.id && !isPreset(kind) && (
        <>
          <Input
            name="roleClaim"
            label="Claim for roles (optional)"
            placeholder="groups"
            defaultValue={given.roleClaim}
            {...asTyped}
          />
          <TextArea
            name="roleMap"
            label="Its values and their roles"
            rows={3}
            placeholder="Engineering=admin"
            defaultValue={given.roleMap?.map((rule) => rule.join("=")).join("\n")}
            hint="One value=role on each line. Each sign-in replaces the member’s roles, with member if no value matches."
            {...asTyped}
          />
        </>
      )}
    </>
  );
}
