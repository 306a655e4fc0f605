import type { ReactNode } from "react";
import { TextArea } from "@/components/ui/controls";
import { FileInput } from "@/components/ui/file-input";

export const LIST_INPUTS = ["list", "file"];

export function ListInputs({ label }: { label: string }): ReactNode {
  return (
    <>
      <TextArea
        name="list"
        label={label}
        rows={6}
        hint="One, or a list: on separate lines, separated by commas, or copied from a spreadsheet."
        autoCapitalize="none"
      />
      <FileInput
        name="file"
        label="Or choose a CSV file"
        accept=".csv,.tsv,.txt,text/csv"
        hint="From a spreadsheet, a directory or a sign-in service. You can change its columns in the preview."
      />
    </>
  );
}
