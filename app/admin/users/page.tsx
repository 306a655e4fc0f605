import type { Metadata } from "next";
import type { ReactNode } from "react";
import { type PageProps, queryOf, requireAdmin } from "@/app/_lib/request";
import { Allowed } from "@/app/admin/_lib/allowed";
import { ConsoleHeader } from "@/app/admin/_lib/header";
import { Disclosure } from "@/components/console/disclosure";
import { Filters } from "@/components/console/filters";
import { Card, Empty } from "@/components/console/layout";
import { type Column, RowLink, Table } from "@/components/console/table";
import { Badge } from "@/components/ui/badge";
import { EmailInput } from "@/components/ui/email-input";
import { Input } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { Time } from "@/components/ui/time";
import { displayEmail } from "@/lib/base/addresses/display";
import type { User } from "@/lib/base/db/schema";
import { fullName } from "@/lib/base/wire/serialize";
import type { Admin } from "@/lib/directory/instance/admins";
import { listAdmins } from "@/lib/directory/instance/admins";
import { lacksPasskey } from "@/lib/directory/passkeys/passkeys";
import { listUsers } from "@/lib/directory/users/users";
import { PageLinks, pageAt } from "../_lib/paging";
import { addUser } from "./actions";

export const metadata: Metadata = { title: "Users" };

const columnsWith = (admins: Admin[]): Column<User>[] => [
  {
    heading: "Address",
    cell: (user) => (
      <>
        <RowLink href={`/admin/users/${user.id}`}>{displayEmail(user.email)}</RowLink>{" "}
        {admins.some(({ email }) => email === user.email) && <Badge tone="info">Admin</Badge>}{" "}
        {user.blockedAt && <Badge tone="bad">Blocked</Badge>}
      </>
    ),
  },
  { heading: "Name", cell: fullName },
  {
    heading: "Last sign-in",
    cell: (user) => (user.lastSignInAt ? <Time at={user.lastSignInAt} /> : <span className="text-soft">Never</span>),
  },
  { heading: "Added", cell: (user) => <Time at={user.createdAt} precision="day" /> },
];

export default async function UsersPage(props: PageProps): Promise<ReactNode> {
  const { rt } = await requireAdmin();
  const query = await queryOf(props);
  const page = await listUsers(
    rt.db,
    { search: query.q, also: query.passkey === "none" ? lacksPasskey(rt.settings.rpId) : undefined },
    pageAt(query),
  );
  return (
    <>
      <ConsoleHeader title="Users" lead="Everyone who has signed in or been added." />
      <Filters
        path="/admin/users"
        query={query}
        search="Address, name or id"
        selects={{ passkey: ["Passkey", { "": "With or without", none: "Has none" }] }}
      />
      <Card>
        <Allowed to="user.created">
          <Disclosure summary="Add a user">
            <Form action={addUser} fields={["email", "firstName", "lastName"]} className="grid gap-4 sm:grid-cols-3">
              <EmailInput autoComplete="off" />
              <Input name="firstName" label="First name (optional)" />
              <Input name="lastName" label="Last name (optional)" />
              <div>
                <Submit look="primary">Add user</Submit>
              </div>
            </Form>
          </Disclosure>
        </Allowed>
        {page.data.length === 0 && (
          <Empty title="No user matches">
            People become users when they first sign in. Look for their attempts under Sessions.
          </Empty>
        )}
        <Table items={page.data} columns={columnsWith(await listAdmins(rt))} keyOf={({ id }) => id} />
        <PageLinks path="/admin/users" query={query} page={page} />
      </Card>
    </>
  );
}
