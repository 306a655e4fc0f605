"use client";

import { useRouter } from "next/navigation";
import { type ReactNode, useOptimistic, useTransition } from "react";
import { Button } from "@/components/ui/button";
import { useIsBrowser } from "@/components/ui/time";
import { withQuery } from "./link";
import { LoadingBar } from "./pending-link";

type Query = Partial<Record<string, string>>;

interface FiltersProps {
  path: string;
  query: Query;
  /** What can be searched for. */
  search: string;
  /** By parameter: its label, and its options by value. */
  selects?: Record<string, [label: string, options: Record<string, string>]>;
  timeRange?: boolean;
}

function localInputValue(iso: string | undefined): string {
  const time = new Date(iso ?? "");
  return Number.isNaN(time.getTime())
    ? ""
    : new Date(time.getTime() - time.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

function Labelled({ label, children }: { label: string; children: ReactNode }): ReactNode {
  return (
    // biome-ignore lint/a11y/noLabelWithoutControl: the control is the child
    <label className="grid min-w-0 flex-1 basis-36 gap-1 text-xs font-medium text-soft">
      {label}
      {children}
    </label>
  );
}

/** Puts the filters in the URL, so that a view can be shared and reloaded. */
export function Filters({ path, query, search, selects = {}, timeRange }: FiltersProps): ReactNode {
  const router = useRouter();
  const [loading, startLoading] = useTransition();
  const [shown, show] = useOptimistic(query);
  // Times are typed in the viewer's zone, which only the browser knows.
  const showsTimes = useIsBrowser() && timeRange;

  function apply(form: HTMLFormElement | null): void {
    const chosen: Query = { ...query, cursor: undefined, after: undefined };
    for (const [name, value] of new FormData(form ?? undefined)) {
      const isTime = (name === "from" || name === "to") && value;
      chosen[name] = isTime ? new Date(String(value)).toISOString() : String(value);
    }
    startLoading(() => {
      show(chosen);
      router.push(withQuery(path, chosen));
    });
  }

  return (
    <search>
      {loading && <LoadingBar />}
      <form
        action={path}
        className="flex flex-wrap items-end gap-2"
        onSubmit={(event) => {
          event.preventDefault();
          apply(event.currentTarget);
        }}
      >
        <div className={`flex flex-[3] gap-2 ${timeRange ? "basis-full" : "basis-64"}`}>
          <input
            key={query.q}
            type="search"
            name="q"
            defaultValue={query.q}
            placeholder={search}
            aria-label={search}
            autoCapitalize="none"
            className="control"
          />
          <Button type="submit">Search</Button>
        </div>
        {Object.entries(selects).map(([name, [label, options]]) => (
          <Labelled key={name} label={label}>
            {/* Set rather than remounted when the URL changes, so that it keeps the keyboard focus. */}
            <select
              name={name}
              value={shown[name] ?? ""}
              onChange={(event) => apply(event.currentTarget.form)}
              className="control font-normal"
            >
              {Object.entries(options).map(([value, text]) => (
                <option key={value} value={value}>
                  {text}
                </option>
              ))}
            </select>
          </Labelled>
        ))}
        {showsTimes && (
          <details open={Boolean(query.from || query.to)} className="basis-full">
            <summary className="w-fit py-1 text-[13px] text-soft hover:text-ink">Exact times</summary>
            <div className="mt-1 flex max-w-xl flex-wrap items-end gap-2 [&>label]:basis-52">
              {(["from", "to"] as const).map((name) => (
                <Labelled key={name} label={name === "from" ? "From" : "Until"}>
                  <input
                    key={query[name]}
                    type="datetime-local"
                    name={name}
                    max="2999-12-31T23:59"
                    defaultValue={localInputValue(query[name])}
                    className="control font-normal"
                  />
                </Labelled>
              ))}
              <Button type="submit">Apply</Button>
            </div>
          </details>
        )}
      </form>
    </search>
  );
}
