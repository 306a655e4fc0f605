"use client";

import type { ReactNode } from "react";
import { useEffect, useRef } from "react";
import { Badge } from "@/components/ui/badge";
import { Select } from "@/components/ui/controls";
import { Submit, useFormResult } from "@/components/ui/form";
import { Notice } from "@/components/ui/notice";
import type { ListOutcome } from "@/lib/accounts/invite-list";
import type { ListPreview, ListRequest, PreviewedPerson } from "@/lib/accounts/list-preview";
import { plural } from "@/lib/base/text";
import { Card, Padded } from "./layout";
import { type Column, Table } from "./table";

export interface ShownPreview extends ListPreview {
  /** Sent back with the digest, so that what is stored is what was shown. See `ListFields`. */
  previewed: string;
  pasted: string;
  /** Confirming would have stored something else than was shown, so this is shown instead. */
  changed: boolean;
}

const WORDS = {
  add: { verb: "add", done: "added", button: (count: number) => `Add ${plural(count, "member")}` },
  invite: { verb: "invite", done: "invited", button: (count: number) => `Send ${plural(count, "invitation")}` },
};

const NAMES = [
  ["firstName", "First name"],
  ["lastName", "Last name"],
  ["name", "Full name"],
] as const;

function Outcome({ person: { problem, warning }, done }: { person: PreviewedPerson; done: string }): ReactNode {
  if (problem) return <span className="text-bad">{problem}</span>;
  if (warning) return <span className="text-warn">{`Will be ${done}, but cannot sign in. ${warning}`}</span>;
  return <Badge tone="good">{`Will be ${done}`}</Badge>;
}

function columnsFor(people: PreviewedPerson[], done: string): Column<PreviewedPerson>[] {
  const names = NAMES.filter(([detail]) => people.some((person) => person[detail]));
  const role = { heading: "Role", cell: ({ roles }: PreviewedPerson) => roles.join(", ") };
  return [
    {
      heading: "Address",
      cell: ({ email, written }) => email ?? (written || <span className="text-soft">No address</span>),
    },
    ...names.map(([detail, heading]) => ({ heading, cell: (person: PreviewedPerson) => person[detail] })),
    ...(people.some(({ roles }) => roles.length > 0) ? [role] : []),
    { heading: "Line", cell: ({ line }) => line },
    { heading: "Outcome", cell: (person) => <Outcome person={person} done={done} /> },
  ];
}

function ColumnChoice({
  labels,
  used,
  takesEveryAddress,
  withRoles,
}: NonNullable<ListPreview["table"]> & { withRoles: boolean }): ReactNode {
  const options = Object.fromEntries(labels.entries());
  const open = used.email === null;
  const details = [...NAMES, ...(withRoles ? ([["role", "Role column"]] as const) : []), ["status", "Status"] as const];
  const lead =
    open && takesEveryAddress ? "Names are read once an address column is chosen." : "Where each detail is read from.";
  return (
    <Card title="Columns" lead={lead}>
      <Padded>
        {open && !takesEveryAddress && (
          <Notice tone="warn">Choose the column that holds each person’s own address, then update the preview.</Notice>
        )}
        <div className="grid grid-cols-1 gap-4 sm:grid-cols-2 xl:grid-cols-3">
          <Select
            name="email"
            label="Address"
            defaultValue={used.email}
            options={{ ...options, "": takesEveryAddress ? "Every address in a row" : "Not chosen" }}
          />
          {details.map(([name, label]) => (
            <Select
              key={name}
              {...{ name, label }}
              defaultValue={used[name]}
              options={{ ...options, "": "Not used" }}
            />
          ))}
        </div>
        <div>
          <Submit>Update preview</Submit>
        </div>
      </Padded>
    </Card>
  );
}

export function PreviewOfList({
  purpose,
  withRoles,
}: {
  purpose: ListRequest["purpose"];
  withRoles: boolean;
}): ReactNode {
  const preview = useFormResult().result as ShownPreview | ListOutcome | undefined;
  const start = useRef<HTMLDivElement>(null);
  // It appears below the form, where it could pass for nothing having happened.
  useEffect(() => {
    if (preview) start.current?.scrollIntoView({ block: "start" });
  }, [preview]);
  if (!preview || !("digest" in preview)) return null;
  const { people, table, previewed, pasted, digest, changed } = preview;
  const { verb, done, button } = WORDS[purpose];
  const accepted = people.filter(({ problem }) => !problem).length;
  const keptOut = people.filter(({ warning }) => warning).length;
  const confirm = accepted > 0 && (
    <Submit look="primary" name="confirmed" value="yes">
      {button(accepted)}
    </Submit>
  );
  return (
    <div ref={start} className="grid scroll-mt-6 grid-cols-1 gap-6">
      {Object.entries({ previewed, pasted, digest }).map(([name, value]) => (
        <input key={name} type="hidden" name={name} value={value} />
      ))}
      {table && <ColumnChoice {...table} withRoles={withRoles} />}
      <Card
        title="Preview"
        lead={`${accepted} to ${verb}, ${people.length - accepted} refused. Nothing has changed yet.`}
        actions={confirm}
      >
        {(changed || keptOut > 0) && (
          <Padded>
            {changed && (
              <Notice tone="warn">{`Nobody was ${done}: something changed after the last preview. Check this one first.`}</Notice>
            )}
            {keptOut > 0 && (
              <Notice tone="warn">
                {purpose === "invite"
                  ? `${plural(keptOut, "invitation")} cannot work`
                  : `${plural(keptOut, "person", "people")} cannot sign in`}{" "}
                as things stand. Each row says why.
              </Notice>
            )}
          </Padded>
        )}
        <Table items={people} columns={columnsFor(people, done)} keyOf={(person) => people.indexOf(person)} />
      </Card>
    </div>
  );
}
