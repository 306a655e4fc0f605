"use client";

import type { ReactNode } from "react";
import { Badge } from "@/components/ui/badge";
import { Select } from "@/components/ui/controls";
import { Submit, useFormResult } from "@/components/ui/form";
import { Notice } from "@/components/ui/notice";
import { plural } from "@/lib/base/text";
import type { MembersPreview } from "@/lib/directory/organizations/add-members";
import type { ListedPerson } from "@/lib/directory/organizations/member-list";
import { Card, Padded } from "./layout";
import { type Column, Table } from "./table";

export interface Preview extends MembersPreview {
  /** Sent again with the digest to confirm, so that what is added is what was shown. */
  text: string;
  /** Confirming would have added something else than was shown, so this is shown instead. */
  changed: boolean;
}

const NAMES = [
  ["firstName", "First name"],
  ["lastName", "Last name"],
  ["name", "Full name"],
] as const;

function columnsFor(people: ListedPerson[]): Column<ListedPerson>[] {
  const names = NAMES.filter(([detail]) => people.some((person) => person[detail]));
  return [
    {
      heading: "Address",
      cell: ({ email, written }) => email ?? (written || <span className="text-soft">No address</span>),
    },
    ...names.map(([detail, heading]) => ({ heading, cell: (person: ListedPerson) => person[detail] })),
    { heading: "Line", cell: ({ line }) => line },
    {
      heading: "Outcome",
      cell: ({ problem }) =>
        problem ? <span className="text-bad">{problem}</span> : <Badge tone="good">Will be added</Badge>,
    },
  ];
}

function ColumnChoice({ hasHeader, labels, used }: NonNullable<Preview["table"]>): ReactNode {
  const options = Object.fromEntries(labels.entries());
  const open = used.email === null;
  const lead =
    open && !hasHeader ? "Names are read once an address column is chosen." : "Where each detail is read from.";
  return (
    <Card title="Columns" lead={lead}>
      <Padded>
        {open && hasHeader && (
          <Notice tone="warn">Choose the column that holds each member’s own address, then update the preview.</Notice>
        )}
        <div className="grid grid-cols-1 gap-4 sm:grid-cols-2 xl:grid-cols-4">
          <Select
            name="email"
            label="Address"
            defaultValue={used.email}
            options={{ ...options, "": hasHeader ? "Not chosen" : "Every address in a row" }}
          />
          {NAMES.map(([name, label]) => (
            <Select
              key={name}
              {...{ name, label }}
              defaultValue={used[name]}
              options={{ ...options, "": "Not used" }}
            />
          ))}
        </div>
        <div>
          <Submit name="updated" value="yes">
            Update preview
          </Submit>
        </div>
      </Padded>
    </Card>
  );
}

export function MemberPreview(): ReactNode {
  const preview = useFormResult().result as Preview | undefined;
  if (!preview) return null;
  const { people, table, text, digest, changed } = preview;
  const accepted = people.filter(({ problem }) => !problem).length;
  const confirm = accepted > 0 && (
    <Submit look="primary" name="confirmed" value="yes">
      Add {plural(accepted, "member")}
    </Submit>
  );
  return (
    <>
      <input type="hidden" name="previewed" value={text} />
      <input type="hidden" name="digest" value={digest} />
      {table && <ColumnChoice {...table} />}
      <Card
        title="Preview"
        lead={`${accepted} to add, ${people.length - accepted} refused. Nothing has changed yet.`}
        actions={confirm}
      >
        {changed && (
          <Padded>
            <Notice tone="warn">
              Nobody was added: the columns or the members changed after the last preview. Check this one first.
            </Notice>
          </Padded>
        )}
        <Table items={people} columns={columnsFor(people)} keyOf={(person) => people.indexOf(person)} />
      </Card>
    </>
  );
}
