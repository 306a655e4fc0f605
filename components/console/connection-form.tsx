import type { ReactNode } from "react";
import { Checkbox, Select } from "@/components/ui/controls";
import { Input } from "@/components/ui/field";
import { Form, type FormAction, Submit } from "@/components/ui/form";
import type { Connection } from "@/lib/base/db/schema";
import { DEFAULT_LIFETIME_SECONDS } from "@/lib/sign-in/attempts/status";

export const AUDIENCES: Record<Connection["audience"], string> = {
  domains: "Members and its verified domains",
  members: "Members only",
  anyone: "Anyone",
};

const CONFIRMATIONS: Record<Connection["confirmation"], string> = {
  email: "Type the address",
  button: "Click a button",
};

interface ConnectionFormProps {
  action: FormAction;
  /** Null for the default connection, whose name, audience and state are fixed. */
  organizationId: string | null;
  connection?: Connection;
}

export function ConnectionForm({ action, organizationId, connection }: ConnectionFormProps): ReactNode {
  return (
    <Form
      action={action}
      hidden={{ organizationId, id: connection?.id }}
      fields={["name", "lifetimeSeconds"]}
      className="grid gap-4 sm:grid-cols-2"
    >
      {organizationId && <Input name="name" label="Connection name" defaultValue={connection?.name} />}
      {organizationId && (
        <Select
          name="audience"
          label="Who may sign in"
          options={AUDIENCES}
          defaultValue={connection?.audience ?? "domains"}
        />
      )}
      <Input
        name="lifetimeSeconds"
        label="Link lifetime in seconds"
        inputMode="numeric"
        hint="600 is ten minutes. At most 86400."
        defaultValue={connection?.lifetimeSeconds ?? DEFAULT_LIFETIME_SECONDS}
      />
      <Select
        name="confirmation"
        label="Confirming in another browser"
        options={CONFIRMATIONS}
        hint={`A button is quicker, but some scanners click it too. It never opens the console${organizationId ? ", and is offered only to members and verified domains" : " or an organization"}.`}
        defaultValue={connection?.confirmation ?? "email"}
      />
      <div className="col-span-full flex items-center gap-4">
        <Submit>{connection ? "Save connection" : "Add connection"}</Submit>
        {organizationId && <Checkbox name="active" label="Active" checked={connection?.active ?? true} />}
      </div>
    </Form>
  );
}
