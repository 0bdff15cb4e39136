# Prints, for each directory named, the machines that real Vagrant makes of its Vagrantfile under VirtualBox.
require "json"
require "vagrant"

def describe(name, options, vm)
  flags = vm.get_provider_config(:virtualbox).customizations.flat_map { |_, words| words.each_cons(2).to_a }.to_h
  networks = vm.networks.reject { |_, each| each[:disabled] || each[:id] == "ssh" }.group_by(&:first)
  settings = ->(kind) { networks.fetch(kind, []).map(&:last) }
  {
    name: name, hostname: vm.hostname || name, box: vm.box,
    autostart: options.fetch(:autostart, true), primary: options.fetch(:primary, false),
    memory: flags.fetch("--memory", 1024).to_i, cpus: flags.fetch("--cpus", 1).to_i,
    ips: settings.call(:private_network).map { |network| network[:ip] },
    ports: settings.call(:forwarded_port).map { |port| port.slice(:guest, :host) },
    folders: vm.synced_folders.values.reject { |folder| folder[:disabled] }.to_h { |folder| folder.values_at(:guestpath, :hostpath) },
    steps: vm.provisioners.map do |step|
      script = step.type == :shell ? { inline: step.config.inline, privileged: step.config.privileged } : {}
      { type: step.type, run: step.run || "once", **script }
    end
  }
end

labs = ARGV.map do |dir|
  file = Vagrant::Environment.new(cwd: dir, local_data_path: File.join(Dir.pwd, "data")).vagrantfile
  # Vagrant loads each machine once as it starts, and again for the command.
  Array.new(2) do
    file.machine_names_and_options.map do |name, options|
      describe(name, options, file.machine_config(name, :virtualbox, nil, nil, false)[:config].vm)
    end
  end.last
end
puts JSON.generate(labs)
