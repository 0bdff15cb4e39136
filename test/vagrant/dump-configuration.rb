# Prints what Vagrant's own classes make of the Vagrantfile in the working directory. Arguments: machine=provider.
require "json"
require "vagrant"

def plain(value)
  case value
  when Symbol then ":#{value}"
  when Array then value.map { |item| plain(item) }
  when Hash then value.to_h { |key, item| [key.to_s, plain(item)] }
  when String, Numeric, true, false, nil then value
  else fields(value)
  end
end

def fields(object)
  names = object.instance_variables.reject { |name| name.start_with?("@_") || name == :@logger }
  names.to_h { |name| [name[1..], plain(object.instance_variable_get(name))] }
end

environment = Vagrant::Environment.new
machines = ARGV.to_h do |argument|
  name, provider = argument.split("=").map(&:to_sym)
  config = environment.vagrantfile.machine_config(name, provider, nil, nil, false)[:config]
  vm = config.vm
  facts = {
    box: vm.box, box_url: vm.box_url, hostname: vm.hostname, networks: vm.networks, folders: vm.synced_folders,
    disks: vm.disks, proxy_command: config.ssh.proxy_command, provider: vm.get_provider_config(provider),
    provisioners: vm.provisioners.map { |step| { name: step.name, type: step.type, config: step.config } },
    triggers: config.trigger.before_triggers + config.trigger.after_triggers
  }
  [name, plain(facts)]
end
puts JSON.generate(machines)
