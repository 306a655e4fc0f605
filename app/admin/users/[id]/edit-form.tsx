import type { ReactNode } from "react";
import { Checkbox } from "@/components/ui/controls";
import { EmailInput } from "@/components/ui/email-input";
import { Input } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { displayEmail } from "@/lib/base/addresses/display";
import type { User } from "@/lib/base/db/schema";
import type { Admin } from "@/lib/directory/instance/admins";
import { saveUser } from "../actions";

export function EditForm({
  user,
  admin,
  withAddress,
}: {
  user: User;
  admin: Admin | undefined;
  withAddress: boolean;
}): ReactNode {
  return (
    <Form
      action={saveUser}
      hidden={{ id: user.id, email: withAddress ? null : user.email }}
      fields={["email", "firstName", "lastName", "name"]}
      className="grid grid-cols-1 gap-4"
    >
      {withAddress && (
        <EmailInput
          autoComplete="off"
          defaultValue={displayEmail(user.email)}
          hint="A new address ends their sessions, links and invitations, and removes their passkeys. Their history stays with them."
        />
      )}
      {admin && !admin.fromSettings && <Checkbox name="staysAdmin" label="Stays an admin at a new address" checked />}
      <Input name="firstName" label="First name" defaultValue={user.firstName} autoComplete="off" />
      <Input name="lastName" label="Last name" defaultValue={user.lastName} autoComplete="off" />
      {user.name && (
        <Input
          name="name"
          label="Full name"
          defaultValue={user.name}
          hint="Shown in place of the two above, unless it is empty."
        />
      )}
      <div>
        <Submit>Save user</Submit>
      </div>
    </Form>
  );
}
