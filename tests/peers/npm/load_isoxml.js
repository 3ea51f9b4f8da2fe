// Loads the TASKDATA folder that is named with dev4Agriculture's library, and prints what that finds.

const fs = require("node:fs");
const path = require("node:path");
const { ISOXMLManager } = require("isoxml");
const JSZip = require("jszip");

// The library finds the files of a set only in a zip.
function zipped(folder) {
  const zip = new JSZip();
  for (const name of fs.readdirSync(folder)) {
    zip.file(`TASKDATA/${name}`, fs.readFileSync(path.join(folder, name)));
  }
  return zip.generateAsync({ type: "uint8array" });
}

function describeLog(log) {
  const { timeLogs: records, valuesInfo: columns } = log.parseBinaryFile();
  const last = records.at(-1);
  return {
    records: records.length,
    dlv_columns: columns.length,
    errors: log.parsingErrors,
    last_time: last?.time,
    last_position: last?.position,
    // By DDI and element, such as "0002_DET-1".
    last_values: Object.assign({}, ...records.map((record) => record.values)),
  };
}

function describeTask(task) {
  const totals = task.Time?.at(-1).attributes.DataLogValue ?? [];
  return {
    name: task.TaskDesignator,
    status: Number(task.TaskStatus),
    totals: totals.map(({ attributes }) => ({
      ddi: parseInt(attributes.ProcessDataDDI, 16),
      raw: attributes.ProcessDataValue,
    })),
  };
}

async function main(folder) {
  const manager = new ISOXMLManager();
  await manager.parseISOXMLFile(await zipped(folder), "application/zip");
  const root = manager.rootElement.attributes;
  const tasks = (root.Task ?? []).map((task) => task.attributes);
  const logs = tasks.flatMap((task) => task.TimeLog ?? []);
  const found = {
    tasks: tasks.length,
    task_list: tasks.map(describeTask),
    devices: (root.Device ?? []).map((device) => device.attributes.DeviceDesignator),
    time_logs: Object.fromEntries(logs.map((log) => [log.attributes.Filename, describeLog(log)])),
    // It would have ".bin" where many terminals, and we, write ".BIN".
    warnings: manager.getWarnings().filter((warning) => !warning.startsWith("Letter case")),
  };
  console.log(JSON.stringify(found));
}

main(process.argv[2]);
